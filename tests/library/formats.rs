//! Models, QUBOs and graphs in other programs' formats, and the settings for what they cannot say.

use crate::common::*;
use moquco::{ErrorKind, Problem, ReadSettings, StopReason};
use std::io::Write;
use std::path::Path;

fn settings(words: &str) -> ReadSettings {
    let pairs = words.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    pairs.fold(ReadSettings::default(), |settings, (name, value)| {
        settings.with(name, value).unwrap()
    })
}

fn parse(text: impl AsRef<[u8]>, words: &str) -> moquco::Result<Problem> {
    settings(words).parse(text.as_ref())
}

fn points(problem: &Problem, parameters: &str) -> Vec<Vec<f64>> {
    let mut points: Vec<_> =
        solve(problem, parameters).objectives().outer_iter().map(|row| row.to_vec()).collect();
    points.sort_by(|a, b| a.partial_cmp(b).unwrap());
    points
}

#[track_caller]
fn assert_front(text: &str, words: &str, front: &[&[f64]]) {
    assert_eq!(points(&parse(text, words).unwrap(), ""), front, "{text}");
}

#[track_caller]
fn assert_says(text: &str, words: &str, wanted: &str) {
    let said = parse(text, words)
        .map_or_else(|error| error.to_string(), |problem| problem.notes().join("\n"));
    assert!(said.contains(wanted), "{said:?} lacks {wanted:?}");
}

#[test]
fn the_dialects_of_lp_agree() {
    // The best of 2a + 3b + 4c − 3ab + 1, with 1 ≤ a + b + 2c ≤ 3, is 8.
    for text in [
        "MAXIMIZE\n2a+3b+4c+1-[6a*b]/2\nST\n1<=a+b+2c<=3\nBIN\na b c\nEND",
        "\\* GLPK *\\\nMaximize\n obj: + 2 x(1) + 3 x(2) + 4 x(3) + 1 + [ - 6 x(1) * x(2) ] / 2\nSubject To\n r: + x(1) + x(2) + 2 x(3) <= 3\nBounds\n 0 <= x(1) <= 1\n x(2) <= 1\n 1 >= x(3)\nGenerals\n x(1) x(2) x(3)\nEnd\n",
        "Maximize\n 2 x[0,-1] + 3 bin + 0 end + Constant + [ 8 end ^2 - 6 x[0,-1] * bin ] / 2\nSubject To\n R0: 0.1 x[0,-1] +\n   1e-1 bin + 0.2 end =< 0.3\nBounds\n Constant = 1\nBinaries\n end bin x[0,-1]\nEnd",
        "NAME\nOBJSENSE MAX\nROWS\n N z\n G r\nCOLUMNS\n m 'MARKER' 'INTORG'\n a z 2 r 1\n b z 3 r 1\n c z 4 r 2\n m 'MARKER' 'INTEND'\nRHS\n z -1 r 1\nRANGES\n R r 2\nQMATRIX\n a b -3\n b a -3\nENDATA",
        r#"{"variables": [{"name": "a"}, {"name": "b"}], "objective": {"sense": "max", "function": {"type": "ScalarQuadraticFunction", "constant": 1,
            "affine_terms": [], "quadratic_terms": [{"coefficient": 8, "variable_1": "a", "variable_2": "a"}, {"coefficient": 3, "variable_1": "a", "variable_2": "b"}]}},
            "constraints": [{"function": {"type": "Variable", "name": "a"}, "set": {"type": "ZeroOne"}}, {"function": {"type": "Variable", "name": "b"}, "set": {"type": "ZeroOne"}}]}"#,
    ] {
        assert_front(text, "", &[&[8.0]]);
    }
    let opposed = "Maximize multi-objectives\n p: Priority=2 Weight=1\n 2 a\n q: Weight=-1\n 3 a\nBinaries\n a\nEnd";
    assert_front(opposed, "", &[&[0.0, 0.0], &[2.0, 3.0]]);
    assert_front(opposed, "objectives=q", &[&[0.0]]);
}

#[test]
fn integers_indicators_products_and_sets_are_read_from_every_model_format() {
    let lp = "Minimize\n - 4 a - b - on + [ 2 a ^ 2 ] / 2\nSubject To\n pair: [ a * b ] <= 6\n \
        small: on = 1 -> b <= 1\n cap: b + a <= 6\nBounds\n -2 <= a <= 4\nGenerals\n a b\nBinaries\n on\n";
    assert_front(&format!("{lp}End"), "", &[&[-8.0]]);
    assert_front(&format!("{lp}SOS\n s: S1:: a:1 b:2\nEnd"), "", &[&[-6.0]]);
    let mps = "NAME\nROWS\n N z\n L small\nCOLUMNS\n b z -1 small 1\n on z -3\nRHS\n r small 1\nBOUNDS\n \
        UI s b 3\n BV s on\nINDICATORS\n IF small on 1\nENDATA";
    assert_front(mps, "", &[&[-4.0]]);
    let term = |output, name| {
        format!(
            r#"{{"output_index":{output},"scalar_term":{{"coefficient":1,"variable":"{name}"}}}}"#
        )
    };
    let bound =
        |name, set| format!(r#"{{"function":{{"type":"Variable","name":"{name}"}},"set":{set}}}"#);
    let constraints = [
        bound("b", r#"{"type":"Integer"}"#),
        bound("b", r#"{"type":"Interval","lower":-3,"upper":9}"#),
        bound("on", r#"{"type":"ZeroOne"}"#),
        bound("on", r#"{"type":"EqualTo","value":0}"#),
        format!(
            r#"{{"function":{{"type":"VectorAffineFunction","constants":[0,2],"terms":[{},{}]}},
            "set":{{"type":"Indicator","activate_on":"zero","set":{{"type":"LessThan","upper":1}}}}}}"#,
            term(1, "on"),
            term(2, "b")
        ),
    ];
    let mof = format!(
        r#"{{"version":{{"major":1,"minor":7}},"variables":[{{"name":"b"}},{{"name":"on"}}],"constraints":[{}],
        "objective":{{"sense":"max","function":{{"type":"Variable","name":"b"}}}}}}"#,
        constraints.join(",")
    );
    assert_front(&mof, "", &[&[-1.0]]);
}

#[test]
fn what_is_no_bounded_integer_model_is_refused_by_name() {
    let model = |rest: &str| format!("Minimize\n a + b\nSubject To\n{rest}\nBinaries\n a b\nEnd");
    assert_says(&model(" when: a = 1 <-> b <= 0"), "", "\"when\" is an implication");
    assert_says(&model(" when: n = 1 -> b <= 0\nGenerals\n n"), "", "n is the indicator");
    assert_says(&model(" a + n >= 3\nGenerals\n n"), "", "n is an integer without an upper bound");
    assert_says(&model(" a <= 2 b"), "", "line 4");
    assert_says(&model("SOS\n s: S2:: a:1 b:2"), "", "special ordered set \"s\" is of type S2");
    assert_says(&model("SOS\n s: S1:: a:1 z:2"), "", "z is in a special ordered set");
    assert_says(&model(" z + y - a = 0"), "", "z is continuous");
    assert_says("NAME\nROWS\n N z\nCOLUMNS\n flow z 1\nENDATA", "", "flow is continuous");
}

#[test]
fn the_layout_of_lp_changes_nothing() {
    // The best of 5x + 4y + 3z, with x + y ≤ 1, is 8.
    for (text, note) in [
        ("max\n 5x + 4y + 3z\nSubject  To\n x + y <= 1\nbin\n x y z", "no End"),
        (
            "max\n 5x + 4y + 3z\nst\n x + y <= 1\nbin\n x y z\nEnd\nst\n z = 0",
            "line 8: the text after End",
        ),
        (" max 5x + 4y + 3z\n st x + y <= 1\n bounds z <= 1\n bin x y\n Int z\n end", ""),
        ("max\n 5x + 4y + 3z\nst\nLazy Constraints 2\n x + y <= 1\nbin\n x y z\nend", ""),
        ("max\n 5x + 4y + 3z\nst\nbin\n x y z\nsos\n S1:: x:1 y:2\n b: S1::\n z:1\nend", ""),
        ("max\n5 bin + 4 end +\n3 st\nst\nbin + end <= 1\nBinaries\nbin\nend\nst\nEnd", ""),
        (
            "max\n 5x + 4y + 3z\nst\n\\* a\n z <= 0 *\\\n x + y <= 1\nbin\n x y z\nend",
            "line 4: the comment",
        ),
    ] {
        assert_front(text, "format=lp", &[&[8.0]]);
        let notes = parse(text, "").unwrap().notes().concat();
        assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{text}: {notes}");
    }
}

#[test]
fn each_line_of_mps_is_read_noted_or_refused() {
    let model = |top: &str, end: &str| {
        format!(
            "NAME m\n{top}ROWS\n N z $ the cost\n L r\nCOLUMNS\n $a z -2 r 1 $first\n b z -3 r 1\n\
             RHS\n R r 2\nBOUNDS\n BV B $a\n BV B b\n{end}ENDATA\n"
        )
    };
    for (top, end, best, note) in [
        ("REFROW\n r\n", "", -5.0, ""),
        ("", "SOS\n S1 SOS s 1\n $a:1\n b 2\n", -3.0, ""),
        ("", " BV B c\n", -5.0, "line 13: this bound is on a variable that is not under COLUMNS"),
        ("", "QUADOBJ\n $a b 1\n", -4.0, ""),
        ("", "QUADOBJ\n $a b 1\n b $a 1\n", -4.0, "both triangles"),
        ("", "QMATRIX\n $a b 1\n", -4.5, "line 13: Q is not symmetric"),
        ("", "RHS\n R r 1\n", -3.0, "line 14: a row has a second value"),
        ("", "ENDATA\n", -5.0, "line 14"),
    ] {
        assert_front(&model(top, end), "", &[&[best]]);
        let notes = parse(model(top, end), "").unwrap().notes().concat();
        assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{end}: {notes}");
    }
    assert_says(&model("OBJNAME cost\n", ""), "", "no N row has that name");
    assert_says(&model("", "EXTRAS\n a 1\n"), "", "line 13: \"EXTRAS\" is no known section");
    assert_says(&model("", "PWLOBJ\n b 0 1\n"), "", "line 14: the model has piecewise");
}

#[test]
fn variables_that_the_others_settle_are_substituted() {
    let model = |objective: &str, rows: &str| {
        format!(
            "max\n {objective}\nst\n 10 y - z = 1\n z - 0.3 a - 0.1 b = 0\n{rows}\nbin\n a b\nend"
        )
    };
    assert_front(&model("y", ""), "", &[&[0.14]]);
    assert_front(&model("y", "bounds\n z <= 0.3\n spare free"), "", &[&[0.13]]);
    assert_front(&model("k + [ 2 k * z + 200 z ^ 2 ] / 2", "bounds\n k = 5"), "", &[&[23.0]]);
    assert_says(
        &model("y", ""),
        "",
        "defined by an equality, so the front has no column for them: z, y",
    );
    assert_says(&model("[ w * a ]", " w + [ a * b ] = 0\nbounds\n w free"), "", "degree above 2");
    let crossed = parse(model("y", "bounds\n 1 <= a <= 0"), "").unwrap();
    let front = solve(&crossed, "");
    assert_eq!((front.len(), front.stop_reason()), (0, StopReason::Proven));
    let parameter = r#"{"variables": [{"name": "p"}, {"name": "a"}], "objective": {"sense": "max", "function": {"type": "ScalarQuadraticFunction",
        "constant": 0, "affine_terms": [], "quadratic_terms": [{"coefficient": 2, "variable_1": "p", "variable_2": "a"}]}}, "constraints": [
        {"function": {"type": "Variable", "name": "p"}, "set": {"type": "Parameter", "value": 2.5}},
        {"function": {"type": "Variable", "name": "a"}, "set": {"type": "ZeroOne"}}]}"#;
    assert_front(parameter, "", &[&[5.0]]);
    assert_says(&parameter.replace("\"coefficient\": 2", "\"coefficient\": []"), "", "at line 2");
}

#[test]
fn metis_graphs_are_told_from_lists_of_edges() {
    assert_front("3 2 011 2\n1 1 2 4\n1 1 1 4 3 5\n1 1 2 5\n", "", &[&[9.0]]);
    let triangle = "3 3\n2 3\n1 3\n1 2\n";
    assert_says(triangle, "", "--format metis");
    assert_front(triangle, "format=metis", &[&[2.0]]);
    assert_says("3 2\n2\n1 3\n1\n", "format=metis", "line 2: the vertices 1 and 3 must list");
    assert_says("3 2\n2\n1\n", "format=metis", "promises 2 entries, but 1");
}

#[test]
fn a_doubtful_line_of_a_table_gets_a_note() {
    assert_says("1,2,5\n1.0,3,2\n", "", "line 2: \"1.0\" was taken as the vertex that line 1");
    assert_says("a b\n#c a\nc d\nb c\n", "", "line 2: this may be a comment or an edge");
    assert_says("source target\ntarget a\na b\n", "", "line 1 was taken as a header");
    assert_says("x,1,2,3\n1,0,4,5\n2,4,0,6\n3,5,6,0\n", "", "line 1 was taken as the header");
}

#[test]
fn settings_say_what_a_file_cannot() {
    let entries = "i,j,Q\n0,0,-1\n0,1,3\n1,1,-2\n";
    assert_says(entries, "", "--kind");
    assert_says(entries, "kind=qubo", "--minimize");
    assert_front(entries, "kind=qubo sense=min", &[&[-2.0]]);
    assert_front(entries, "kind=ising sense=min", &[&[-4.0]]);
    let twice = "a,b,2\nb,a,2\n";
    assert_says(twice, "", "--both_ways");
    assert_front(twice, "both_ways=once", &[&[2.0]]);
    assert_front(twice, "both_ways=add", &[&[4.0]]);
    assert_front("0,1,2\n0,1,5\n", "header=true", &[&[5.0]]);
    assert_front("source,target,id,w\na,b,7,2\n", "objectives=id,1", &[&[7.0, 2.0]]);
    assert_eq!(parse("3 1\n1 2 4\n", "first_vertex=0").unwrap().label(0).unwrap(), "0");
    assert_says(twice, "problem=2 both_ways=add", "no problem 2");
    assert_says("p qubo 0 1 1 0\n0 0 1\n", "kind=cut", "the file says that it is qubo");
    assert_eq!(
        ReadSettings::default().with("kind", "maxcut").unwrap_err().kind(),
        ErrorKind::InvalidParameter
    );
}

#[test]
fn a_reference_point_out_of_reach_gets_a_note() {
    for (reference, notes) in [(1, 0), (2, 1)] {
        let problem =
            parse(format!("source,target,w [max reference={reference}]\na,b,2\n"), "").unwrap();
        assert_eq!(
            solve(&problem, "").notes().filter(|note| note.contains("reference")).count(),
            notes
        );
    }
}

#[test]
fn other_text_is_refused_as_what_it_looks_like() {
    for (text, words) in [
        ("<?xml version='1.0'?><gexf/>", "XML"),
        ("*Vertices 2\n1 a\n2 b\n*Edges\n1 2 1\n", "Pajek"),
        ("max: 3x + 2y;\nx + y <= 1;\n", "lp_solve"),
        ("graph g {\na -- b\n}\n", "Graphviz"),
        ("f1,f2,x[a],x[b]\n1,2,0,1\n", "a front"),
        ("{\"members\": []}", "JSON without"),
        ("0,1,2,3,4\n1,0,5,6,7\n2,5,0,8,9\n3,6,8,0,1\n", "square"),
        (",a,b,c,d\na,0,1,2,3\nb,1,0,4,5\nc,2,4,0,6\n", "square"),
        ("0.5 1.5\n2.5 0.25\n1.5 3.5\n0.1 0.2\n", "set of points"),
        ("4 4 3\n1 2 1\n2 3 1\n3 4 1\n", "Matrix Market"),
    ] {
        assert_says(text, "", words);
    }
}

/// Whatever is cut off its end, it is never taken for another format.
#[test]
fn a_damaged_file_stays_its_format() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/cases");
    for name in [
        "networkx.gml",
        "networkx.graphml",
        "dimod-binary.json",
        "two-objectives.mop",
        "matrix.npy",
        "sheet.xlsx",
        "list.txt.xz",
        "table.csv.gz",
    ] {
        let bytes = std::fs::read(folder.join(name)).unwrap();
        for len in bytes.len() / 4..bytes.len() - 1 {
            assert_eq!(
                parse(&bytes[..len], "").map(drop).map_err(|error| error.kind()),
                Err(ErrorKind::Parse),
                "{name}, {len}"
            );
        }
    }
}

#[test]
fn a_bomb_is_refused() {
    let mut member = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    member.write_all(&[b'1'; 1 << 20]).unwrap();
    assert_eq!(
        parse(member.finish().unwrap().repeat(5000), "").unwrap_err().kind(),
        ErrorKind::TooLarge
    );
}

#[test]
fn public_files_give_their_published_answers() {
    let Some(data) = data_for("public_files_give_their_published_answers") else { return };
    let read = |name: &str, words| settings(words).read(&[data.join("formats").join(name)]);
    for (name, words, best) in [
        ("smallestTest.qubo", "", -2.5),
        ("bqp50_1.qubo", "", -5176.0),
        ("bqp50.txt", "problem=1", 2098.0),
        ("be100.1.sparse", "", -19412.0),
        ("farm.qs.xz", "", -10.0),
        ("farm.lp.xz", "", 10.0),
    ] {
        assert_eq!(points(&read(name, words).unwrap(), ""), [[best]], "{name}");
    }
    for (name, count) in [("2KP50-11.mof.json", 43), ("3AP05.lp", 12)] {
        let front = solve(&read(name, "").unwrap(), "");
        assert_eq!((front.len(), front.stop_reason()), (count, StopReason::Proven), "{name}");
    }
    assert!(read("qubotools_spin.qh", "").unwrap().describe().unwrap().contains("Ising"));
    assert!(read("hartford_drug.edgelist", "").unwrap().notes().concat().contains("both ways"));
    assert!(read("qiskit_sample.lp", "").unwrap_err().to_string().contains("variable z"));
    assert!(read("input1.dat", "").is_err());
}
