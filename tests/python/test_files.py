import pytest

import cbsp

pytestmark = pytest.mark.filterwarnings("ignore::cbsp.CbspWarning")


def test_a_file_that_cbsp_did_not_write_is_replaced_only_by_force(town, tmp_path):
    notes = tmp_path / "notes.html"
    notes.write_text("mine")
    with pytest.raises(ValueError, match="give `force=True`"):
        cbsp.place(town, stations=1, report=notes)
    assert notes.read_text() == "mine"
    result = cbsp.place(town, stations=1, report=notes, force=True)
    assert result.to_html(notes) == notes.read_text()

    notes.write_text("mine")
    with pytest.raises(ValueError, match="give `force=True`"):
        result.to_html(notes)
    assert notes.read_text() == "mine"
    assert result.to_html(notes, force=True) == notes.read_text()


def test_a_report_names_no_folder(town, tmp_path):
    network = tmp_path / "secret" / "town.inp"
    network.parent.mkdir()
    network.write_text("[UNHEARD-OF]\nx\n" + town.read_text())
    page = cbsp.place(network, stations=1, hydraulics=cbsp.hydraulics(town)).to_html()
    assert "town.inp:1" in page and "secret" not in page and "cbsp-in-memory" not in page
