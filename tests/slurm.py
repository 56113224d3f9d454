"""A real one-node Slurm, in network, process and host-name namespaces of its own."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest
from support import attempt, wait_until

CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
MaxArraySize=20
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=localhost CPUs=4
PartitionName=all Nodes=localhost Default=YES
"""
# Name resolution skips a family whose only address is 127.0.0.1, hence the second one.
START = """
hostname localhost && ip link set lo up && ip addr add 192.0.2.1/32 dev lo || exit
munged --foreground --force --socket=munge.socket --key-file=munge.key --pid-file=munge.pid \
    --seed-file=munge.seed &
until [ -S munge.socket ]; do sleep 0.1; done
slurmctld -D &
slurmd -D -N localhost
"""


@contextmanager
def slurm_cluster(folder: Path) -> Iterator[list[str]]:
    """Yields the words that run a command inside the cluster's network."""
    missing = [
        name for name in ["slurmctld", "slurmd", "sbatch", "munged", "ip"] if not shutil.which(name)
    ]
    if missing:
        pytest.skip(f"Slurm is not installed: {', '.join(missing)} not found")
    isolate = ["unshare", "--net", "--uts", "--pid", "--mount-proc", "--kill-child"]
    if os.geteuid() != 0 or attempt(*isolate, "true").returncode != 0:
        pytest.skip("Slurm's daemons need root and namespaces")
    folder.mkdir()
    (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
    (folder / "munge.key").write_bytes(os.urandom(128))
    setting = f"SLURM_CONF={folder}/slurm.conf"
    with subprocess.Popen([*isolate, "env", setting, "sh", "-c", START], cwd=folder) as cluster:
        inside = ["nsenter", f"--net=/proc/{cluster.pid}/ns/net", "env", setting]
        try:
            wait_until((folder / "slurmd.pid").exists, "slurmd has started")
            wait_until(lambda: "idle" in attempt(*inside, "sinfo").stdout, "the node is idle")
            yield inside
        finally:
            cluster.kill()
