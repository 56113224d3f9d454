//! Data files as people have them, read through a scenario and again from its stored form.

use anyhow::Result;
use fairaqm_scenario::data::Content;
use fairaqm_scenario::{Document, Scenario, Sizes, Source};
use serde_json::{Value, json};

const KBPS: &str = "trace_unit = 'kbps'";

/// Reads a scenario that names `text` as the file `data`. Storing it must not change it.
fn scenario(link: &str, tcp: &str, text: &str) -> Result<Scenario> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("scenario.toml");
    std::fs::write(folder.path().join("data"), text)?;
    let toml = format!(
        "duration = '99s'\n[bottleneck]\ndelay = '5ms'\n{link}\n[[users]]\n[users.tcp]\n{tcp}"
    );
    std::fs::write(&path, toml)?;
    let scenario = Document::load(&path)?.points()?.remove(0).scenario;
    assert_eq!(open(json!(scenario), text), scenario);
    Ok(scenario)
}

fn open(stored: Value, text: &str) -> Scenario {
    let mut scenario: Scenario = serde_json::from_value(stored).unwrap();
    scenario.attach_files(|_| Ok(Content::new(text.to_owned()))).unwrap();
    scenario.check_stored().unwrap();
    scenario
}

fn with_trace(keys: &str, text: &str) -> Result<Scenario> {
    scenario(&format!("trace = 'data'\n{keys}"), "", text)
}

fn with_sizes(keys: &str, text: &str) -> Result<Scenario> {
    scenario("rate = '1Mbps'", &format!("sizes = 'data'\nload = '1kbps'\n{keys}"), text)
}

/// Each step's kb/s and seconds.
fn steps(scenario: &Scenario) -> Vec<(f64, f64)> {
    scenario.bottlenecks[0].steps.iter().map(|step| (step.rate / 1e3, step.seconds)).collect()
}

fn mean_size(scenario: &Scenario) -> f64 {
    match &scenario.groups[0].tcp().unwrap().source {
        Source::Poisson { sizes: sizes @ Sizes::Drawn(_), .. } => sizes.distribution().mean(),
        other => panic!("{other:?} has no file of sizes"),
    }
}

fn assert_logs(cases: &[(&str, &str)], expected: &[(f64, f64)]) {
    for (keys, text) in cases {
        let scenario = with_trace(keys, text).unwrap_or_else(|why| panic!("{text}\n{why:#}"));
        assert_eq!(steps(&scenario), expected, "{text}");
    }
}

fn assert_refused(read: fn(&str, &str) -> Result<Scenario>, cases: &[(&str, &str, &str)]) {
    for (keys, text, words) in cases {
        let message = format!("{:#}", read(keys, text).err().unwrap_or_else(|| panic!("{text}")));
        assert!(message.contains(words), "{text}\n{message}");
    }
}

/// What most logs below hold.
const HALF_SECONDS: [(f64, f64); 2] = [(1500.0, 0.5), (800.0, 0.5)];

#[test]
fn a_heading_gives_the_columns_and_the_units() {
    let cases = [
        (KBPS, "time_ms,rate_kbps\n0,1500\n500,800"),
        ("", "rate_Mbps,time_s\n1.5,0\n0.8,0.5"),
        (KBPS, "rate,time\n1500,0\n800,0.5"),
        ("", "Time (ms)   Rate [Mbit/s]\n0   1.5\n500   0.8"),
        ("", "time in milliseconds  rate in kilobits/s\n0 1500\n500 800"),
        ("", "# timeMs rateKbps\n0 1500\n500 800"),
        ("", "time;rate\n[ms];[kB/s]\n0;187,5\n500;100"),
        ("", "time (ms)\trate\nms\tMbps\n0\t1.500\n500\t0.800"),
        ("", "TIMEMS,ratembps\n0,1.5\n500,0.8"),
        ("", "ms,kbps\n0,1500\n500,800"),
        ("", "run,start,bits_per_second\nwalk,0.0,1500000\nwalk,0.5,800000"),
        ("", ",rtt_ms,bytes_sec,t\n0,20,187500,0\n1,30,100000,0.5"),
        ("trace_unit = 'kbps, ms'", "TIME (MS),RATE (KBPS)\n0,1500\n500,800"),
    ];
    assert_logs(&cases, &HALF_SECONDS);
}

#[test]
fn titles_separators_and_empty_cells_change_nothing() {
    let texts = [
        "5G drive test\ntime,rate\n0,1500\n0.5,800",
        "Drive 2 of 30 min\n0,1500\n0.5,800",
        "sep=,\nExported,2024-03-05\n,\ntime,rate\n----,----\n0,1500\n,\n0.5,800\n,",
        "Zeit;Rate\n0;1500\n0,5;800",
        "foo,bar\n\"0\", \"1500\"\n\"0,5\",800",
        "# rate log\n0\t\t1500\n0.5\t800 # a fade",
        ";0;1500;\n;0.5;800;",
        "note,time,rate\n\"walk #2; north\",0,1500\n\"open,0.5\",0.5,800",
    ];
    assert_logs(&texts.map(|text| (KBPS, text)), &HALF_SECONDS);
}

#[test]
fn dates_and_clocks_run_over_the_end_of_a_minute() {
    for [first, second] in [
        ["20240305101559", "20240305101600"],
        ["20240305101559.250", "20240305101600.250"],
        ["20240305101559250", "20240305101600250"],
        ["2024-02-29 23:59:59.000", "2024-03-01 00:00:00.000"],
        ["2024-03-31T01:59:59+01:00", "2024-03-31T03:00:00+02:00"],
        ["2024.03.05_10.15.59", "2024.03.05_10.16.00"],
        ["2024/03/05 10:15:59", "2024/03/05 10:16:00"],
        ["29.02.2024 23:59:59", "01.03.2024 00:00:00"],
        ["5 Mar 2024 10:15:59", "5 Mar 2024 10:16:00"],
        ["9:59:59.5", "10:00:00.5"],
        ["1709633759", "1709633760"],
    ] {
        let text = format!("time,download\n{first},4\n{second},6");
        assert_logs(&[(KBPS, &text)], &[(4.0, 1.0), (6.0, 1.0)]);
    }
}

#[test]
fn the_user_names_the_columns() {
    let iperf2 = "20240305101559,192.0.2.1,40000,192.0.2.2,5001,3,0.0-1.0,500,4000\n\
                  20240305101600,192.0.2.1,40000,192.0.2.2,5001,3,1.0-2.0,750,6000";
    let both_ways = "Time,Upload (kbps),Download (kbps)\n0,1,4\n1,2,6";
    let six_columns = "1700000001000 1000 10.0 20.0 99 1000\n1700000002000 2000 10.0 20.0 500 1000\n\
                       1700000003000 3000 10.0 20.0 700 1000\n1700000003000 3000 10.0 20.0 50 0";
    let cases = [
        ("trace_unit = 'bps'\ntrace_columns = [1, 9]", iperf2),
        ("trace_columns = ['time', 'download']", both_ways),
        ("trace_columns = [1, 'Download (kbps)']", both_ways),
        ("trace_unit = 'B, ms'\ntrace_columns = [2, 5]", six_columns),
        ("trace_unit = 'kbps'\ntrace_columns = [2, 3]", "walk 0 4\nwalk 1 6"),
        ("trace_unit = 'kbps'\ntrace_columns = [1, 3]", "0,,4,9\n1,,6,9,"),
    ];
    assert_logs(&cases, &[(4.0, 1.0), (6.0, 1.0)]);
    assert_refused(
        with_trace,
        &[
            (KBPS, iperf2, "9 `4000`; name their columns in trace_columns"),
            (KBPS, both_ways, "data:1: the time and the rate are not clear"),
            ("trace_columns = ['time', 'down']", both_ways, "`down` in trace_columns is not"),
            ("trace_columns = [0, 2]", both_ways, "`0` in trace_columns is not"),
            ("trace_columns = [1, 'time']", both_ways, "one column for both"),
            ("trace_columns = [1]", both_ways, "bottleneck.trace_columns: expected the columns"),
        ],
    );
    let stray = scenario("rate = '1Mbps'\ntrace_columns = [1, 2]", "", "").unwrap_err();
    assert!(format!("{stray:#}").contains("needs `trace` beside it"));
}

#[test]
fn no_row_of_data_is_skipped() {
    assert_refused(
        with_trace,
        &[
            (KBPS, "time,rate\n,1500\n0.5,800\n1,900", "data:2: column 1 is empty"),
            (KBPS, "n/a,1500\n0.5,800\n1,900", "data:1: column 1 holds `n/a`"),
            (KBPS, "about 0,1500\n0.5,800\n1,900", "data:1: column 1 holds `about 0`"),
            (KBPS, "0,1500\n#N/A,800\n1,900", "data:2: column 1 holds `#N/A`"),
            (KBPS, "time,rate\nlost,lost\n0.5,800\n1,900", "data:2: `lost,lost` stands below"),
            (KBPS, "0,1500\ntime,rate\n0.5,800\n1,900", "data:2: column 1 holds `time`"),
            (KBPS, "0;1500\n0,5\n1;900", "data:2: `0,5` does not have the columns"),
            (KBPS, "0,\"1500\n0.5,800\n1,x", "data:3: column 2 holds `x`"),
            (KBPS, "run,time,rate\na\tb,0,1\nc,1,2\nc,2,3", "at data:2"),
            (KBPS, "run,time,rate\n\"a\nb\",0,1\nc,1,2\nc,2,3", "at data:3"),
            ("", "NaN\n8\n16", "data:1: column 1 holds `NaN`"),
            ("", "8ms\n16\n24", "data:1: column 1 holds `8ms`"),
        ],
    );
}

#[test]
fn an_ambiguous_log_is_asked_about() {
    let counter = String::from_iter((0..10).map(|at| format!("{at} {at}000\n")));
    assert_refused(
        with_trace,
        &[
            (KBPS, "rate_Mbps,time_s\n1,0\n2,1", "data:1: the heading `rate_Mbps` names another"),
            (KBPS, "time,RATE (MBPS)\n0,1\n1,2", "names another unit"),
            (KBPS, "time,bytes\n0,1\n1,2", "names another unit"),
            ("trace_unit = 'kbps, s'", "time_ms,rate\n0,1\n1,2", "`time_ms` names another unit"),
            ("", "time,RATE (MBPS)\n0,1\n1,2", "leaves the unit open"),
            ("", "time,bytes\n0,1\n1,2", "\"B, ms\" for the bytes since the line before"),
            (KBPS, "time (frames),rate\n0,1\n1,2", "`time (frames)` leaves the unit open"),
            (KBPS, "time (10 ms),rate\n0,1\n1,2", "leaves the unit open"),
            (KBPS, "Times are in ms\n0,1\n1,2", "data:1: `Times are in ms` names a unit"),
            (KBPS, "link rate  sample time\n1 0\n2 1", "not clear"),
            (KBPS, "time,loss_rate,tput\n0,1,5\n1,2,6", "not clear"),
            (KBPS, "time,speed,tput\n0,1,5\n1,2,6", "not clear"),
            (KBPS, "duration_ms,rate\n100,1\n200,2", "how long each rate lasts"),
            (KBPS, "time,rtt_ms\n0,1\n1,2", "not clear"),
            (KBPS, "0;1.500\n1;800", "data:1: column 2 holds `1.500`, which may be 1.5 or 1500"),
            (KBPS, "0\t1.500\n1\t1.800", "write 1.5000 or 1500"),
            (KBPS, "run,time,rate\na,1,2\na,2,3\nTotal,3,5", "data:4: `Total,3,5` sums up"),
            (KBPS, "0\t1,500\n1\t800", "`1,500`, which may be 1.5 or 1500"),
            (KBPS, "0;1.500\n0,5;800", "`1.500`, which may be"),
            (KBPS, "05/03/2024 10:15:30,4\n05/03/2024 10:15:31,6", "data:1: the time `05/03/2024"),
            (KBPS, "24/03/05 10:15:30,4\n24/03/05 10:15:31,6", "write it as 2024-03-05"),
            (KBPS, "10:15,4\n10:16,6", "ambiguous"),
            (KBPS, "101558,4\n101559,4\n101600,6", "data:3: `101600` may be the digits of a clock"),
            ("trace_unit = 'kbps, ms'", "20240305101559,4\n20240305101600,6", "from a clock"),
            (KBPS, "2024-03-05 10:15:30,4\n2024-03-05 10:15:31Z,6", "data:2: `2024-03-05"),
            ("trace_unit = 'B'", &counter, "as a counter's do"),
            (KBPS, "[\n  {\"duration_ms\": 1000, \"bandwidth_kbps\": 4000}\n]", "this is JSON"),
        ],
    );
}

#[test]
fn mahimahi_s_trace_may_have_a_heading_that_agrees_with_it() {
    for text in ["ms\n8\n16\n24", "LTE drive 2\ntime (ms)\n8.0\n\n1.6e1\n\"24\"", "8,\n16,\n24,\n,"]
    {
        let link = with_trace("", text).unwrap().bottlenecks.remove(0);
        assert_eq!(link.deliveries().unwrap().mean_rate(), 1.5e6, "{text}");
    }
    let cases = [
        "time_us\n8\n16",
        "rate\n8\n16",
        "kbps\n8\n16",
        "time (frames)\n8\n16",
        "All in seconds\n8\n16",
    ];
    assert_refused(with_trace, &cases.map(|text| ("", text, "data:1: ")));
}

#[test]
fn sizes_follow_their_heading() {
    for (keys, text) in [
        ("", "size (kB),cdf\n1,0.5\n3,1"),
        ("sizes_unit = 'kB'", "SIZE_KB,CDF\n1,0.5\n3,1"),
        ("", "cdf;note;bytes\n0,5;small;1000\n1;large;3000"),
        ("", "size,cdf\n1000,0.49999999999999994\n3000,0.9999999999999999"),
        ("sizes_unit = '500B'", "packets percent\n2 50\n6 100"),
        ("", "size_kB one cdf\n1 1 0.5\n3 1 1"),
        ("sizes_unit = 'kB'", "1,5\n1;0,5\n3;1"),
    ] {
        let scenario = with_sizes(keys, text).unwrap_or_else(|why| panic!("{text}\n{why:#}"));
        assert!((mean_size(&scenario) - 1500.0).abs() < 1e-9, "{text}");
    }
    assert_refused(
        with_sizes,
        &[
            ("sizes_unit = 'B'", "size (kB),cdf\n1,0.5\n3,1", "names another unit"),
            ("", "size_kb,cdf\n1,0.5\n3,1", "leaves the unit open; set sizes_unit"),
            ("", "Size (K B),cdf\n1,0.5\n3,1", "leaves the unit open; set sizes_unit"),
            ("", "packets,cdf\n1,0.5\n3,1", "leaves the unit open; set sizes_unit"),
            ("", "size,cdf\n,0.25\n1000,0.5\n3000,1", "data:2: column 1 is empty"),
            ("", "size,cdf\n1000,0.5\n3000,0.9999", "ends at 0.9999"),
        ],
    );
}

/// The keys of a data file in a result without `follows_heading`.
fn released_file(unit: Option<&str>, text: &str) -> Value {
    let mut file = json!({"file": "data", "sha256": Content::new(text.to_owned()).sha256()});
    if let Some(unit) = unit {
        file["unit"] = unit.into();
    }
    file
}

#[test]
fn a_released_result_keeps_the_meaning_of_its_log() {
    for (text, seconds) in [
        ("time_ms,rate_Mbps\n0,1.5\n1,8", 1.0),
        ("rate,time\n,99\nlost 7\n0;1.500\n1;8", 1.0),
        ("# time_ms rate_Mbps\n0 1.5\n#N/A 3\n\"2\",, 8", 2.0),
        ("20240305101559,1.5\n20240305101600,8", 41.0),
    ] {
        let mut stored = json!(with_trace(KBPS, "0 1\n1 2").unwrap());
        let unit = if seconds > 10.0 { "kbps, s" } else { "kbps" };
        stored["bottlenecks"][0]["steps"] = released_file(Some(unit), text);
        let opened = open(stored, text);
        assert_eq!(steps(&opened), [(1.5, seconds), (8.0, seconds)], "{text}");
        assert_eq!(open(json!(opened), text), opened);
    }
}

#[test]
fn a_released_result_keeps_the_meaning_of_its_sizes() {
    for (unit, text, mean) in [
        (None, "size (kB),cdf\n10,0.5\n30,1", 15.0),
        (Some("1460B"), "kB\n20\n10 0.5\n30 1", 29_200.0),
    ] {
        let mut stored = json!(with_sizes("", "1000 1").unwrap());
        let source = &mut stored["groups"][0]["traffic"]["tcp"]["source"];
        source["poisson"]["sizes"]["drawn"] = released_file(unit, text);
        assert_eq!(mean_size(&open(stored, text)), mean, "{text}");
    }
}
