"""The examples that ns-3's test.py runs: each with whether it runs, and whether under Valgrind."""

cpp_examples = [
    ("fairaqm-abc-example", "True", "False"),
    ("fairaqm-bat-example", "True", "False"),
    ("fairaqm-cpq-example", "True", "False"),
    ("fairaqm-faba-example", "True", "False"),
    ("fairaqm-fsreqm-example", "True", "False"),
    ("fairaqm-real-tcp-example", "'FAIRAQM_LINUX' in os.environ", "False"),
]
