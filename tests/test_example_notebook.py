"""The example notebook runs in a real kernel."""

import nbformat
from nbclient import NotebookClient

from tests.servers import ROOT


def test_the_example_shows_its_tables_and_figures(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):  # so the kernel is this Python's
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    notebook = nbformat.read(ROOT / "docs" / "example.ipynb", as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)

    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in code for output in cell.outputs]
    assert [each.text for each in outputs if each.output_type == "stream"] == []
    assert sum("application/vnd.plotly.v1+json" in each.data for each in outputs) == 4
    tables = [each.data["text/html"] for each in outputs if "<table" in each.data.get("text/html", "")[:2000]]
    assert len(tables) == 4 and "<td>unstable node</td>" in tables[1] and "<td>fold</td>" in tables[2]
