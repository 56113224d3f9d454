use crate::{Assignment, Document, Span, Traffic};

const FILE: &str = r#"
    duration = "30s"
    bottleneck = [{ rate = "10Mbps", delay = "5ms" }, { rate = "2Mbps", delay = "1ms", scheme = "abc" }]
    users = [{ name = "a", tcp = {} }, { name = "b", crosses = 2, udp = { rate = "1Mbps" } }]
    [sweep]
    users.a.count = [1, 2]
    [sweep.kind]
    plain = {}
    marked = { bottleneck.2.params.ecn = true, users.a.tcp.ecn = true }
"#;

fn titles(document: &Document) -> Vec<String> {
    document.points().unwrap().iter().map(|point| point.title()).collect()
}

fn parse(text: &str) -> Document {
    Document::parse(text.as_bytes(), "test.toml").unwrap()
}

#[test]
fn defaults_follow_from_the_rest() {
    let scenario = parse(FILE).points().unwrap().remove(0).scenario;
    assert_eq!((scenario.warmup, scenario.access.rate), (10.0, 1e8));
    assert_eq!(scenario.groups[0].start, Span { min: 0.0, max: 10.0 / 3.0 });
    assert_eq!(
        [0, 1].map(|at| (scenario.groups[at].first, scenario.groups[at].last)),
        [(0, 1), (1, 1)]
    );
}

#[test]
fn a_sweep_is_the_product_of_its_axes() {
    let document = parse(FILE);
    let expected =
        ["count=1 kind=plain", "count=1 kind=marked", "count=2 kind=plain", "count=2 kind=marked"];
    assert_eq!(titles(&document), expected);
    let last = document.points().unwrap().remove(3).scenario;
    assert!(matches!(&last.groups[0].traffic, Traffic::Tcp(tcp) if tcp.ecn) && last.users() == 3);
}

#[test]
fn an_override_replaces_a_list_but_not_named_cases() {
    let mut document = parse(FILE);
    document.assign(&Assignment::parse("users.a.count=5").unwrap()).unwrap();
    assert_eq!(titles(&document), ["kind=plain", "kind=marked"]);
    let refusal = document.assign(&Assignment::parse("users.*.tcp.ecn=false").unwrap());
    assert!(refusal.unwrap_err().to_string().contains("--only kind=CASE"));
}

#[test]
fn a_group_goes_by_the_name_that_reports_print() {
    let unnamed = FILE.replace("name = \"b\", ", "") + "[sweep.users.2]\ncount = [3, 4]";
    let mut document = parse(&unnamed);
    document.assign(&Assignment::parse("users.group2.count=7").unwrap()).unwrap();
    let points = document.points().unwrap();
    assert!(points.len() == 4 && points.iter().all(|point| point.scenario.groups[1].count == 7));
    assert!(document.assign(&Assignment::parse("users.group1.count=7").unwrap()).is_err());
}

#[test]
fn a_link_must_send_in_the_measured_time() {
    let with_outage = |seconds: u32| {
        let steps = format!(
            "steps = [{{ rate = '1Mbps', for = '5s' }}, {{ rate = '0bps', for = '{seconds}s' }}]"
        );
        parse(&FILE.replace("rate = \"10Mbps\"", &steps)).points().map(drop)
    };
    assert!(with_outage(24).is_ok());
    assert!(format!("{:#}", with_outage(25).unwrap_err()).contains("can send nothing"));
}

#[test]
fn too_many_points_are_refused_before_any_is_made() {
    let axis = |key: &str| format!("sweep.{key} = {:?}\n", Vec::from_iter(1..=100));
    let text = ["tcp.initial_window", "users.a.count", "users.b.count"].map(axis).concat();
    let refusal = Document::parse(text.as_bytes(), "test.toml").unwrap_err().to_string();
    assert!(refusal.contains("1000000 points; the most is 2000"), "{refusal}");
}
