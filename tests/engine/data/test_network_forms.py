"""Networks as they are collected: matrices, nominations, lists of all pairs and two-mode data."""

import json
from itertools import product

import networkx as nx
import pytest

from engine import InputError
from engine.data import Question, read_network
from tests.engine.data.collected import BARE, LABELLED, PEOPLE, pupils, saved


def readings(content, depth=0, **options):
    """The one reading of a file or, where the reader asks, every reading that it offers."""
    try:
        return [read_network(content, **options)]
    except Question as question:
        assert depth < 3 and question.option not in options
        options = [{**options, question.option: choice} for choice in question.choices]
        return [network for each in options for network in readings(content, depth + 1, **each)]
    except InputError:
        if not depth:
            raise
        return []


def as_sets(network):
    return set(network.names), {frozenset(network.names[end] for end in edge) for edge in network.edges}


def check_form(write, seed, numbers):
    graph = pupils(seed)
    names = [str(n + 1) for n in graph] if numbers else PEOPLE
    found = [as_sets(network) for network in readings(saved(write(graph, names), seed))]
    assert ({names[i] for i in graph}, {frozenset(names[i] for i in edge) for edge in graph.edges}) in found
    return len(found) == 1


@pytest.mark.parametrize("numbers", [False, True])
@pytest.mark.parametrize("form", LABELLED)
def test_each_form_gives_the_graph_however_it_is_saved(form, numbers):
    unasked = [check_form(LABELLED[form], seed, numbers) for seed in range(12)]
    assert sum(unasked) >= 9


@pytest.mark.parametrize("form", BARE)
def test_a_matrix_with_no_labels_numbers_its_nodes(form):
    assert all(check_form(BARE[form], seed, numbers=True) for seed in range(12))


def read(text, **options):
    return read_network(text.encode(), **options)


def links(text, **options):
    return {"-".join(sorted(edge)) for edge in as_sets(read(text, **options))[1]}


def asked(text, **options):
    with pytest.raises(Question) as caught:
        read(text, **options)
    return caught.value.option, list(caught.value.choices.values())


def told(text, words, **options):
    return any(words in warning for warning in read(text, **options).warnings)


MEMBERS = [[1, 0, 1], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 0]]
MEMBERSHIPS = [(i + 1, j + 1) for i, row in enumerate(MEMBERS) for j, tie in enumerate(row) if tie]
MEMBER_ROWS = "".join(f"{i} {j}\n" for i, j in MEMBERSHIPS)
MEMBER_MATRIX = "".join(" ".join(map(str, row)) + "\n" for row in MEMBERS)


@pytest.mark.parametrize(
    "text",
    [
        f"% bip unweighted\n% 7 5 3\n{MEMBER_ROWS}",
        f"%%MatrixMarket matrix coordinate pattern general\n5 3 7\n{MEMBER_ROWS}",
        f"user_id movie_id\n{MEMBER_ROWS}",
        "person,event,attended\n"
        + "".join(f"{i + 1},{j + 1},{MEMBERS[i][j]}\n" for i in range(5) for j in range(3)),
        MEMBER_MATRIX,
        "id 1 2 3\n" + "".join(f"{n} {row}\n" for n, row in enumerate(MEMBER_MATRIX.splitlines(), 1)),
        "Chess Choir Judo\n" + "".join(map("{} {}\n".format, PEOPLE, MEMBER_MATRIX.splitlines())),
        "name,Chess,Choir,Judo,remark\nAda,1,NA,1,new\nBo,1,1,0,left\nCy,0,1,0,new\nDi,0,0,1,new\nEd,1,0,0,ill",
        "id,club1,club2\n1,1,3\n2,1,2\n3,2,\n4,3,\n5,1,\n",
        f"*Vertices 8 5\n*Matrix\n{MEMBER_MATRIX}",
        "*Vertices 8 5\n*Edges\n" + "".join(f"{i} {j + 5}\n" for i, j in MEMBERSHIPS),
        f"DL NR=5, NC=3\nDATA:\n{MEMBER_MATRIX}",
        f"dl nr = 5 nc = 3 format = edgelist2\ndata:\n{MEMBER_ROWS}",
    ],
)
def test_two_kinds_of_node_are_kept_apart(text):
    network = read(text)
    expected = nx.Graph([(("person", i), ("club", j)) for i, j in MEMBERSHIPS])
    assert len(set(network.names)) == 8
    assert nx.is_isomorphic(nx.Graph(network.edges.tolist()), expected)
    assert told(text, "two kinds of node")


def test_kinds_that_are_not_declared_are_asked_about():
    text = f"pupil teacher\n{MEMBER_ROWS}"
    assert asked(text)[0] == "modes"
    assert [len(read(text, modes=modes).names) for modes in (1, 2)] == [5, 8]
    assert asked(",A,B,C\nAda,0,1,1\nBo,1,0,0\nCy,1,0,0\n")[0] == "modes"
    assert links(",Chess,Judo,Yoga\nAda,1,1,0\nBo,0,1,0\nCy,1,0,0\n") >= {"Ada-Chess", "Bo-Judo"}


PATH, STAR = {"Ada-Bo", "Bo-Cy", "Cy-Di"}, {"Ada-Bo", "Ada-Cy", "Ada-Di"}
BOTH = {"liking": PATH, "advice": STAR}
PATH_ROWS, STAR_ROWS = "0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1 0\n", "0 1 1 1\n1 0 0 0\n1 0 0 0\n1 0 0 0\n"
LABELS = "LABELS:\nAda,Bo\nCy Di\n"
VERTICES = '*Vertices 4\n1 "Ada"\n2 "Bo"\n3 "Cy"\n4 "Di"\n'


def labelled(rows):
    return "Ada Bo Cy Di\n" + "".join(map("{} {}\n".format, PEOPLE, rows.splitlines()))


@pytest.mark.parametrize(
    "text",
    [
        f"DL N=4\nFORMAT = FULLMATRIX DIAGONAL PRESENT\n{LABELS}DATA:\n{PATH_ROWS}",
        f"dl n 4\n{LABELS.lower().title()}data: {PATH_ROWS.replace(chr(10), ' ')}",
        f"DL NR=4 NC=4\nROW {LABELS}COLUMN {LABELS}DATA:\n{PATH_ROWS}",
        f"Friends, 2020\nDL N=4 LABELS EMBEDDED\nDATA:\n{labelled(PATH_ROWS)}",
        f"DL N=4 FORMAT=LOWERHALF DIAGONAL=ABSENT\n{LABELS}DATA:\n1\n0 1\n0 0 1\n",
        f"DL N=4\n{LABELS}FORMAT=UH\nDATA:\n0 1 0 0\n0 1 0\n0 1\n0\n",
        f"DL N=4 FORMAT=NODELIST1\n{LABELS}DATA:\n2 1 3\n3 4\n",
        f"DL N=4 FORMAT=NODELIST1B\n{LABELS}DATA:\n0\n2 1 3\n1 4\n0\n",
        "DL N=4 FORMAT=EDGELIST1\nLABELS EMBEDDED:\nDATA:\nAda Bo 1\nBO Cy 2\nCy Di\nAda Di 0\n",
        f"{VERTICES}*Matrix\n0 1\n0 0\n{PATH_ROWS[8:]}",
        f"{VERTICES}*Edges\n1 2 1\n2 3 c Blue\n3 4 2.5\n1 4 0\n",
        "Di,Cy,Bo,Ada,name\n0,0,1,0,Ada\n0,1,0,1,Bo\n1,0,1,0,Cy\n0,1,0,0,Di\n",
        '{"nodes": [{"name": "Ada"}, {"name": "Bo"}, {"name": "Cy"}, {"name": "Di"}], "links": ['
        '{"source": "0", "target": "1"}, {"source": "1", "target": "2"}, {"source": "2", "target": "3"}]}',
        ",Adda,Bo,Cy,Di\nAda,0,1,0,0\nBo,0,0,1,0\nCy,0,0,0,1\nDi,0,0,0,0\n",
        ",0,1\n0,Ada,Bo\n1,Bo,Cy\n2,Cy,Di\n",
        "0,1\nAda,Bo\nBo,Cy\nCy,Di\n",
        'My network\n{"Ada": {"Bo": {"weight": 2}, "Di": {"weight": 0}}, "Cy": {"Bo": {}, "Di": {}}}',
        "Ada: Bo\nBo: Ada, Cy\nCy: Di\nDi:\n",
        '{"Ada": ["Bo"], "Bo": ["Ada", "Cy"], "Cy": ["Di"], "Di": []}',
        '[["Ada", "Bo"], ["Bo", "Cy"], ["Cy", "Di"]]',
        '[{"from": "Ada", "to": "Bo"}, {"from": "Bo", "to": "Cy"}, {"from": "Cy", "to": "Di"}]',
        "name,Best friend,Other friend,age\nAda,bo,,3\nBo,ADA,Cy,4\nCy,Di ,Bo,3\nDi,-,,4\n",
    ],
)
def test_other_spellings_of_one_path(text):
    assert PATH in [{"-".join(sorted(edge)) for edge in as_sets(each)[1]} for each in readings(text.encode())]
    assert text.startswith("name") or links(text) == PATH


def as_d3(graph, first=0):
    ends = [{"source": one + first, "target": other + first} for one, other in graph.edges]
    return {"nodes": [{"name": PEOPLE[node]} for node in graph], "links": ends}


def named(graph):
    return nx.relabel_nodes(graph, dict(enumerate(PEOPLE)))


@pytest.mark.parametrize(
    "write",
    [
        as_d3,
        lambda graph: as_d3(nx.compose(graph, nx.DiGraph([(len(graph) - 1, 0)])), first=1),
        lambda graph: nx.node_link_data(named(graph), edges="edges"),
        lambda graph: nx.node_link_data(named(graph), edges="links"),
        lambda graph: nx.adjacency_data(named(graph)),
        lambda graph: nx.cytoscape_data(named(graph)),
        lambda graph: nx.to_dict_of_lists(named(graph)),
        lambda graph: {
            "graph": {
                "nodes": {str(10 - node): {"label": PEOPLE[node]} for node in graph},
                "edges": [{"From": 10 - one, "To": 10 - other} for one, other in graph.edges],
            }
        },
    ],
)
def test_json_as_libraries_write_it(write):
    graph = pupils(3)
    graph.add_edge(len(graph) - 1, 0)
    expected = set(named(graph)), set(map(frozenset, named(graph).edges))
    assert as_sets(read(json.dumps(write(graph), indent=1))) == expected


def graphml(name, pairs):
    edges = "".join('<edge source="{}" target="{}"/>'.format(*pair.split("-")) for pair in pairs)
    return f'<graph id="{name}">{edges}</graph>'


def gml(name, pairs):
    edges = " ".join('edge [ source "{}" target "{}" ]'.format(*pair.split("-")) for pair in pairs)
    return f'graph [ label "{name}" {edges} ]\n'


@pytest.mark.parametrize(
    "text",
    [
        f"DL N=4 NM=2\n{LABELS}LEVEL LABELS:\nliking\nadvice\nDATA:\n{PATH_ROWS}{STAR_ROWS}",
        f"DL N=4 NM=2 FORMAT=NL1\n{LABELS}MATRIX LABELS: liking advice\nDATA:\n2 1 3\n3 4\n!\n1 2 3 4\n",
        f'{VERTICES}*Matrix :1 "liking"\n{PATH_ROWS}*Matrix :2 "advice"\n{STAR_ROWS}',
        f'{VERTICES}*Edges :1 "liking"\n1 2\n2 3\n*Arcs :1 "liking"\n3 4\n*Arcslist :2 "advice"\n1 2 3 4\n',
        f"liking\n{labelled(PATH_ROWS)}\nadvice\n{labelled(STAR_ROWS)}",
        f"<graphml>{graphml('liking', PATH)}{graphml('advice', STAR)}</graphml>",
        'name,liking,advice\nAda,Bo,"Bo, Cy"\nBo,"Ada, Cy",\nCy,Di,Ada\nDi,,Ada\n',
        gml("liking", PATH) + gml("advice", STAR),
        "id,liking1,liking2,advice1,advice2\nAda,Bo,,Bo,Cy\nBo,Ada,Cy,,\nCy,Di,,Ada,\nDi,,,Ada,\n",
    ],
)
def test_several_networks_in_one_file_are_asked_about(text):
    assert asked(text) == ("relation", ["liking", "advice", "all of them together"])
    assert [links(text, relation=each) for each in ("LIKING", 2, "*")] == [PATH, STAR, PATH | STAR]


@pytest.mark.parametrize("between", ["", "\n", "Advice\n"])
def test_stacked_matrices_with_no_labels(between):
    text = PATH_ROWS + between + STAR_ROWS
    assert asked(text)[0] == "relation"
    assert links(text, relation=2) == {"1-2", "1-3", "1-4"}


def test_json_with_several_graphs():
    text = json.dumps({key: {"links": [pair.split("-") for pair in pairs]} for key, pairs in BOTH.items()})
    assert (asked(text), links(text, relation="advice")) == (("relation", list(BOTH)), STAR)


def test_half_a_character_in_json_is_not_passed_on():
    assert read(json.dumps([{"from": "a\ud83d", "to": "\U0001f600\\ud83d"}])).names == [
        "a?",
        "\U0001f600\\ud83d",
    ]


def test_waves_side_by_side():
    rows = zip(*(("- " + labelled(each)).splitlines() for each in (PATH_ROWS, STAR_ROWS)), strict=True)
    assert links("\n".join(map(" ".join, rows)), relation=2) == STAR
    text = (
        "id,friend1_w1,friend2_w1,friend1_w2,friend2_w2\nAda,Bo,,Bo,Cy\nBo,Ada,Cy,,\nCy,Di,,Ada,\nDi,,,Ada,\n"
    )
    assert [links(text, relation=f"friend w{wave}") for wave in (1, 2)] == [PATH, STAR]


@pytest.mark.parametrize(
    "text",
    [
        "Von;Nach;Gewicht\n1;2;2,5\n2;3;1,5\n3;4;3,5\n3;2;2,4\n",
        "company,partner\n1,2\n2,3\n3,4\n",
        "     [,1] [,2] [,3] [,4]\n" + "".join(map("[{},] {}\n".format, "1234", PATH_ROWS.splitlines())),
    ],
)
def test_what_only_resembles_another_form(text):
    assert links(text) == {"1-2", "2-3", "3-4"}


def test_a_project_files_networks_have_their_own_vertices():
    text = (
        f"*Network big\n{VERTICES}*Matrix\n{PATH_ROWS}*Network small\n*Vertices 2\n1 Jo\n2 Mo\n*Edges\n1 2\n"
    )
    assert asked(text)[1] == ["big", "small"]
    assert (links(text, relation="big"), read(text, relation="small").names) == (PATH, ["Jo", "Mo"])


WAVES = (
    "from,to,wave,hours\nAda,Bo,1,2\nBo,Cy,1,0.5\nCy,Di,1,3\nAda,Bo,2,1\nAda,Cy,2,4\nAda,Di,2,2\nJo,Mo,3,1\n"
)


def test_rows_are_chosen_by_their_labels():
    assert asked(WAVES) == ("where:wave", ["1", "2", "3", "all of them together"])
    network = read(WAVES, where={"WAVE": "2"})
    assert (network.names, list(network.left_out[0].rows)) == (["Ada", "Bo", "Cy", "Di"], [2, 3, 4, 8])
    assert links(WAVES, where={"wave": "*"}) == PATH | STAR | {"Jo-Mo"}
    assert links(WAVES.partition("\n")[2], where={"3": "1"}) == PATH
    with pytest.raises(Question, match="No row has '7'"):
        read(WAVES, where={"wave": "7"})
    with pytest.raises(InputError, match="Choose from 'from', 'to', 'wave'"):
        read(WAVES, where={"year": "1"})


def test_classes_that_reuse_numbers_are_not_merged():
    text = "class,id,friend1,friend2,friend3\na,1,2,3,\na,2,1,,\na,3,,,\nb,1,3,,\nb,2,3,,\nb,3,1,2,\n"
    assert asked(text)[0] == "where:class"
    assert [links(text, where={"class": each}) for each in "ab"] == [{"1-2", "1-3"}, {"1-3", "2-3"}]
    assert asked("village,i,j\n1,1,2\n1,2,3\n2,1,3\n2,3,4\n")[0] == "where:village"


def test_a_threshold_drops_links_and_keeps_their_nodes():
    options = {"where": {"wave": "1"}, "min_weight": "2"}
    assert links(WAVES, **options) == {"Ada-Bo", "Cy-Di"}
    assert len(read(WAVES, where={"wave": "1"}, min_weight="2,5").names) == 4
    assert links(WAVES.replace(",", ";").replace(".", ","), **options) == {"Ada-Bo", "Cy-Di"}
    contacts = "20 1 2\n40 1 2\n40 2 3\n60 2 1\n80 3 4\n100 3 4\n"
    assert [links(contacts, min_weight=least) for least in (2, 3)] == [{"1-2", "3-4"}, {"1-2"}]
    assert asked("from,to,calls,texts\na,b,1,5\nb,c,4,2\n", min_weight=3)[0] == "weight"
    with pytest.raises(InputError, match="under 9"):
        read(WAVES, where={"wave": "1"}, min_weight=9)
    with pytest.raises(InputError, match=r"may be 1\.5 or 1500"):
        read(contacts, min_weight="1.500")


@pytest.mark.parametrize(
    "write",
    [
        nx.generate_graphml,
        nx.generate_gexf,
        nx.generate_gml,
        lambda graph: [json.dumps(nx.node_link_data(graph, edges="links"))],
    ],
)
def test_attributes_choose_nodes_and_links_as_in_networkx(write):
    graph = nx.relabel_nodes(nx.karate_club_graph(), str)
    text = "\n".join(write(graph))
    part = graph.subgraph(node for node, club in graph.nodes(data="club") if club == "Officer")
    strong = {frozenset(pair) for *pair, weight in part.edges(data="weight") if weight >= 3}
    assert as_sets(read(text, where={"club": "officer"}, min_weight=3)) == (set(part), strong)


def test_a_zero_is_no_link_unless_it_is_a_time():
    assert links("source,target,weight\na,b,1\nb,c,0\nc,d,2\n") == {"a-b", "c-d"}
    assert (
        len(links("time,i,j\n0,1,2\n0,2,3\n20,3,4\n60,1,3\n"))
        == len(links("1 2 0\n2 3 20\n3 4 40\n1 3 60\n"))
        == 4
    )
    unclear = "from,to,same_class\na,b,1\nb,c,0\nc,d,1\n"
    assert asked(unclear)[0] == "weight"
    assert [len(links(unclear, weight=each)) for each in ("none", "same")] == [3, 2]
    assert len(links("from,to,sex\na,b,F\nb,c,F\nc,d,F\nd,e,M\n")) == 4
    assert told("source,target,weight\na,b,1\nb,c,-1\n", "negative")


def test_a_list_of_all_pairs_never_becomes_the_complete_graph_unsaid():
    def listed(header, cells):
        pairs = [(one, other) for one, other in product(PEOPLE[:5], repeat=2) if one != other]
        return header + "".join(f"\n{a},{b},{cells(a, '-'.join(sorted([a, b])))}" for a, b in pairs)

    two = listed("ego,alter,likes,asks", lambda _, pair: f"{int(pair in PATH)},{int(pair in STAR)}")
    assert asked(two)[0] == "weight"
    assert links(two, weight="asks") == STAR
    assert (
        links(listed("ego,alter,female,likes", lambda a, pair: f"{int(a < 'C')},{int(pair in PATH)}")) == PATH
    )
    words = listed("ego,alter,status", lambda _, pair: "friend" if pair in PATH else "stranger")
    assert asked(words)[0] == "where:status"
    assert links(words, where={"status": "friend"}) == PATH
    coded = listed("ego,alter,friend", lambda _, pair: 2 - (pair in PATH))
    assert (asked(coded)[0], links(coded, where={"friend": 1})) == ("where:friend", PATH)
    assert links(listed("ego,alter,tie", lambda a, pair: 1 if pair in PATH else 99 * (a == "Ada"))) == PATH
    assert told(listed("ego,alter,rating", lambda _, pair: 1 + 4 * (pair in PATH)), "every pair is linked")


def test_codes_in_a_matrix_of_ones_are_no_links():
    graph = nx.cycle_graph(12)
    rows = nx.to_numpy_array(graph, dtype=int)
    rows[0, 5], rows[3, 7] = 9, 10
    text = "\n".join(" ".join(map(str, row)) for row in rows)
    assert (len(links(text)), len(links(text, min_weight=1))) == (12, 14)
    assert told(text, "2 are 9, 10")


def test_the_ends_on_offer_include_columns_that_are_apart():
    text = "a,x,b,y\nb,y,c,x\nc,x,d,y\nd,y,a,x\na,x,c,x\n"
    assert {"a-b", "b-c", "c-d", "a-d", "a-c"} in [
        {"-".join(sorted(edge)) for edge in as_sets(each)[1]} for each in readings(text.encode())
    ]


def test_nominations_point_out_strangers_and_take_named_columns():
    text = "id,pal,mate,buddy\n1,2,3,\n2,1,7,\n3,1,,\n"
    assert links(text, ends="id,pal,mate") == {"1-2", "1-3", "2-7"}
    assert told(text, "like '7'", ends="id,pal,mate")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"DL N=5\nDATA:\n{PATH_ROWS}", "cut short"),
        (f"DL N=3\nDATA:\n{PATH_ROWS}", "past the last matrix"),
        (f"DL N=5\n{LABELS}DATA:\n", "4 labels for 5"),
        ("DL N=4 FORMAT=BLOCKMATRIX\nDATA:\n", "'blockmatrix' is not read"),
        ("DL N=4 FORMAT=EL1\nDATA:\nAda Bo\n", "LABELS EMBEDDED"),
        ("DL N=999999999\nDATA:\n", "two million"),
        ("about " + PATH_ROWS.replace(" ", ","), "Line 1 of the matrix has 'about 0'"),
        ("name,Chess,Judo,Yoga\nAda,?!,1,0\n" + "Bo,1,0,1\nCy,0,1,0\nDi,0,0,1\n", "Line 2 of the matrix has"),
        (f"*Vertices 5\n*Matrix\n{PATH_ROWS}", "5 by 5"),
        (labelled(PATH_ROWS.replace("1 0 1 0", "1 0 l 0")), "Line 3 of the matrix has 'l'"),
        ('{"nodes": [{"id": 1}], "links": [{"source": 1', "cut short"),
        ('{"model": "conformity"}', "holds no network"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
