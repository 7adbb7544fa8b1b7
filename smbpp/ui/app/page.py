"""The page. Streamlit runs this from the top whenever the user changes anything."""

import streamlit as st

from smbpp.ui.app import advice_steps, rules_step, upload_steps
from smbpp.ui.views.html_page import style_for_parts

_FRAME = """<style>
[data-testid=stMainBlockContainer] { max-width: 70rem; padding-top: 2.5rem; }
.st-key-columns table { table-layout: fixed; margin: 0; }
.st-key-columns td { white-space: nowrap; overflow: hidden; text-overflow: ellipsis; }
</style>"""


def page() -> None:
    """Draw the steps, up to the first that the user has yet to complete."""
    st.set_page_config("smbpp", layout="wide")
    st.html(_FRAME + style_for_parts())
    st.title("Prices for your next customers")
    st.caption("smbpp runs on this machine. Your files go nowhere else, and nothing is kept.")
    file, products = upload_steps.bring_files()
    if file is None:
        return
    key = getattr(file, "file_id", "sample")
    reading, inspection = upload_steps.understand(file, products, key)
    if inspection is None or inspection.data is None:
        return
    choices = rules_step.set_rules(file, reading, inspection, f"{key} {getattr(products, 'file_id', '')}")
    run = advice_steps.get_advice(choices)
    if run is not None and run.found is not None:
        advice_steps.change_by_hand(*run.found)
        advice_steps.take_away(run, run.found[0])
