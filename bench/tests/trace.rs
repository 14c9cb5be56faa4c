//! Traces as people and their tools write them.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use headroom_bench::trace::{KeyFormat, Trace};

const PLAIN: &str = "0,10\n18446744073709551615,0\n0,10\n";
const REQUESTS: [(u64, u64); 3] = [(0, 10), (u64::MAX, 0), (0, 10)];

fn requests(bytes: impl AsRef<[u8]>, format: KeyFormat) -> Vec<(u64, u64)> {
    Trace::read(bytes.as_ref(), format).unwrap().requests().collect()
}

fn error(bytes: impl AsRef<[u8]>) -> String {
    format!("{:#}", Trace::read(bytes.as_ref(), KeyFormat::Numbers).unwrap_err())
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn spellings_of_one_trace_read_alike() {
    for text in [
        PLAIN.to_owned(),
        PLAIN.trim_end().to_owned(),
        PLAIN.replace('\n', "\r\n"),
        PLAIN.replace('\n', "\r"),
        PLAIN.replace('\n', ",\n\n,,\n"),
        PLAIN.replace(',', ";"),
        PLAIN.replace(',', "\t"),
        PLAIN.replace(',', " , "),
        PLAIN.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\",\""))).collect(),
        PLAIN.replace('\n', ".0\n"),
        "time,Bytes,key\n9:00,10,0\n9:01,0,18446744073709551615\n,10,0\n".to_owned(),
        format!("\u{feff}{PLAIN}"),
        format!("# From Monday's \"log\nKey,Size\n{PLAIN}"),
    ] {
        assert_eq!(requests(&text, KeyFormat::Numbers), REQUESTS, "{text:?}");
    }
}

#[test]
fn a_column_of_another_name_is_not_taken_for_sizes() {
    assert_eq!(requests("key,time\n7,1200\n", KeyFormat::Numbers), [(7, 0)]);
}

#[test]
fn utf16_is_known_by_its_byte_order_mark() {
    let bytes: Vec<u8> =
        format!("\u{feff}{PLAIN}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(requests(&bytes, KeyFormat::Numbers), REQUESTS);
    assert!(error(&bytes[2..]).contains("UTF-8"));
}

#[test]
fn joined_gzip_files_are_read_to_the_end() {
    assert_eq!(
        requests([gzip(PLAIN), gzip(PLAIN)].concat(), KeyFormat::Numbers),
        REQUESTS.repeat(2)
    );
}

#[test]
fn truncated_gzip_is_an_error_and_not_a_shorter_trace() {
    let bytes = gzip(&PLAIN.repeat(100));
    for length in 1..bytes.len() {
        assert!(Trace::read(&bytes[..length], KeyFormat::Numbers).is_err(), "{length} bytes");
    }
}

#[test]
fn text_keys_are_equal_when_their_text_is() {
    let text = "/a,1\n\"/b?x=1,2\",2\n\"/a\",1\n/A,3\n";
    assert_eq!(requests(text, KeyFormat::Text), [(0, 1), (1, 2), (0, 1), (2, 3)]);
}

#[test]
fn bad_line_is_reported_with_its_number_and_its_fault() {
    for (text, expected) in [
        (&b"1\n\n# note\nx\n"[..], "line 4: the key \"x\" is not a whole number"),
        (b"1\r\n2\r-3\r\n", "line 3: the key \"-3\""),
        (b"18446744073709551616\n", "line 1: the key"),
        (b"1\n#N/A\n", "line 2: the key \"#N/A\""),
        (b"1,5\n,5\n", "line 2: the key is missing"),
        (b"1,5\n2,1.5\n", "line 2: the size \"1.5\""),
        (b"1,5\n2\n", "line 2: the size is missing"),
        (b"1\n2,5\n", "line 2: there is a size"),
        (b"1,5,6\n", "line 1: \"1,5,6\" has more columns"),
        (b"key\n1,5\n", "line 2: \"1,5\" has more columns than the header"),
        (b"1,1.000\n", "line 1: the size \"1.000\""),
        (b"1\n\"2\n", "line 2: \"\\\"2\" has a quote"),
        (b"1\n2\xff\n", "line 2: "),
        (b"key\n\n", "it has no requests"),
    ] {
        let error = error(text);
        assert!(error.starts_with(expected), "{error}");
    }
}
