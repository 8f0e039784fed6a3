import gzip
import io

import networkx as nx
import pytest
from hypothesis import given, settings, strategies as st

from engine import InputError, LimitError
from engine.data import Question, read_network
from tests.workbooks import workbook

TRIANGLE = {frozenset(pair) for pair in ["12", "23", "13", "34"]}


def links(content, **options):
    network = read_network(content.encode() if isinstance(content, str) else content, **options)
    return {frozenset(network.names[end] for end in edge) for edge in network.edges.tolist()}


@pytest.mark.parametrize(
    "content",
    [
        "1 2\n2 3\n3 1\n3 4",
        '# A "graph, 5 nodes\r\n# From\tTo\r\n1\t2\r\n2\t1\r\n2\t3\r\n3\t3\r\n3 1\r\n3\t4\r\n',
        "28820 1 2\n28840 2 3\n28840 1 2\n28860 3 1\n28880 3 4\n",
        "20\t1\t2\t1A\t1A\n40\t2\t3\t1A\t1B\n40\t3\t1\t1B\t1A\n60\t3\t4\t1B\t1B\n",
        "2020-01-01 09:00,1,2\n2020-01-01 09:05,2,3\n2020-01-01 09:06,3,1\n2020-01-02 09:00,3,4\n",
        "1 2 0.5\n2 3 1.5\n3 1 0.25\n3 4 2.5\n",
        "1 2 0,5\n2 3 1,5\n3 1 0,25\n3 4 2,5\n",
        "% konect\n1 2 1 1600000000\n2 3 1 1600000009\n3 1 1 1600000011\n3 4 1 1600000020\n",
        "1 2 {}\n2 3 {'weight': 4, 'kind': 'x'}\n3 1 {}\n3 4 {}\n",
        "Friends in 2020\n\nWeight;Target;Source\n9;1;2\n9;2;3\n9;3;1\n9;3;4\n;;\n",
        "one,other\n1.0,2.0\n2,3\n3,1\n3,4\nN/A,4\nTotal,14\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n% note\n4 4 4\n2 1\n3 2\n3 1\n4 3\n",
        '"","V1","V2"\n"1",1,2\n"2",2,3\n"3",3,1\n"4",3,4\n',
        '"V1" "V2"\n"1" 1 2\n"2" 2 3\n"3" 3 1\n"4" 3 4\n',
        "2020-01-01 09:00 1 2\n2020-01-01 09:05 2 3\n2020-01-01 09:06 3 1\n2020-01-02 09:00 3 4\n",
        "0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n",
        "3 1 2 4\n1 2 3\n2 3\n4\n",
        "edge,from,to\n0,1,2\n1,2,3\n2,3,1\n3,3,4\n",
        "1 -> 2\n2 -> 3\n3 -> 1\n3 -> 4\n",
        "4 5\n1 2\n2 3\n3 1\n3 4\n4 3\n",
        "*Vertices 4\n*Edgeslist\n1 2 3\n3 2 4\n",
        "% note\n*Network n\n*vertices 4\n*Matrix\n0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1.0 0.0\n",
        'Creator "x"\ngraph\n[ edge [ source 1 target 2 graphics [ source 9 ] ] edge [ source 2 target 3 ]\n'
        "# note\nedge [ source 3 target 1 ] edge [ source 3 target 4 ] ]",
        "1 2\n2 3\n3 1\n3 4".encode("utf-16"),
        workbook({"Empty": [], "Links": [["From", "To"], [1, 2], [2, 3], [3, 1], [3, 4]]}),
    ],
)
def test_every_spelling_gives_the_same_links(content):
    assert links(content) == TRIANGLE


def test_loops_and_repeats_are_reported_and_a_looped_node_stays():
    network = read_network(b"# note\n1 2\n2 1\n5 5\n2 3\n7\n")
    assert (network.names, network.edges.tolist()) == (["1", "2", "5", "3"], [[0, 1], [1, 3]])
    assert [list(group.rows) for group in network.left_out] == [[1], [6], [4], [3]]


def test_doubtful_columns_and_headers_are_asked():
    with pytest.raises(Question, match=r"--form with one of: 'links'.*'nominations'"):
        links("1 2 3\n2 3 1\n3 1 2\n4 1 3\n")
    with pytest.raises(Question, match="--ends") as asked:
        links("1 2 3\n2 3 1\n3 1 2\n4 1 3\n", form="links")
    assert list(asked.value.choices) == ["1,2", "1,3", "2,3"]
    assert len(links("1 2 3\n2 3 1\n3 1 2\n4 1 3\n", ends="1,2")) == 4
    named = "pupil,friend\nAda,Bo\nBo,Cy\n"
    with pytest.raises(Question, match="--header"):
        links(named)
    assert (len(links(named, header="yes")), len(links(named, header="no"))) == (2, 3)


def test_names_that_nearly_match_are_pointed_out():
    assert "'Ada' and 'ada'" in read_network(b"Ada,Bo\nBo,ada\n").warnings[0]


def test_xml_is_read_in_the_encoding_that_it_declares():
    text = '<?xml version="1.0" encoding="GBK"?>'
    text += '<graphml><graph><edge source="北" target="南"/></graph></graphml>'
    assert links(text.encode("gbk")) == {frozenset("北南")}


@pytest.mark.parametrize("entity", ['"aaaa"', 'SYSTEM "absent.txt"'])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_entities_are_never_expanded(entity, encoding):
    text = f'<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a {entity}>]>'
    text += '<gexf><edge source="&a;" target="b"/></gexf>'
    with pytest.raises(InputError, match="never expanded"):
        links(text.encode(encoding))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("source,target\n", "no links"),
        ("alone\nwords\n", "two names"),
        ("source,weight\nAda,1\nBo,2\nCy,1\n", "Which two columns"),
        ("1 1\n2 2\n", "to itself"),
        ('<graphml><graph><edge source="a" target="b"/>', "cut short"),
        ("graph [ edge [ source 1 target 2 ] edge [ source 1", "cut short"),
        ('{"nodes": []}', "No links"),
        ("*Vertices many\n", "number of vertices"),
    ],
)
def test_what_is_not_a_network_is_refused_with_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        links(content)


@pytest.mark.parametrize(
    "make",
    [
        lambda: b"1 2\n" * 1_002_000,
        lambda: b"*Vertices 999999999999\n",
        lambda: b"graph [" + b"edge []" * 1_000_001,
    ],
)
def test_limits(make):
    with pytest.raises(LimitError, match="million"):
        links(make())


WRITERS = [
    nx.write_graphml,
    nx.write_gexf,
    nx.write_gml,
    nx.write_pajek,
    lambda graph, file: (
        file.write(b"source\ttarget\n") and nx.write_edgelist(graph, file, delimiter="\t", data=False)
    ),
]


@settings(max_examples=80)
@given(
    st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), max_size=30),
    st.sampled_from(["n{}", "Zoë {}", "<b>{}&", "={}+1", "{}"]),
    st.sampled_from(WRITERS),
    st.booleans(),
    st.booleans(),
)
def test_what_networkx_writes_reads_back(pairs, name, write, directed, packed):
    graph = (nx.DiGraph if directed else nx.Graph)(
        [tuple(map(name.format, pair)) for pair in [(0, 1), *pairs]]
    )
    file = io.BytesIO()
    write(graph, file)
    network = read_network(gzip.compress(file.getvalue()) if packed else file.getvalue())
    assert sorted(network.names) == sorted(graph)
    found = [frozenset(network.names[end] for end in edge) for edge in network.edges.tolist()]
    assert len(found) == len(set(found))
    assert set(found) == {frozenset(edge) for edge in graph.edges if edge[0] != edge[1]}


PIECES = [*',;\t  "\n\n\n%#[]{}']
PIECES += ["1", "2", "3", "a", "0.5", "²", "source", "target", "*Edges", "*Matrix", "edge", "node", "id"]
PIECES += ["0", "1 0 1", "a1", "a2", ":", "x", "Total", '"nodes":', '"links":', '{"source":1,"target":2}']
OPENINGS = ["", "", "", "*Vertices 3\n", "*Vertices 3 1\n", "graph [", "<graphml>", "{", "[[", "% bip\n"]
OPENINGS += ["dl n=3 data:", "dl n=3 nm=2 format=nl1 labels embedded data:", ",a,b\n", "id,a1,a2\n"]


@settings(max_examples=300)
@given(st.sampled_from(OPENINGS), st.lists(st.sampled_from(PIECES), max_size=50).map("".join))
def test_any_content_gives_a_sound_network_or_a_message(opening, rest):
    try:
        network = read_network((opening + rest).encode())
    except InputError as error:
        assert str(error)
    else:
        assert all(0 <= one < other < len(network.names) for one, other in network.edges.tolist())
