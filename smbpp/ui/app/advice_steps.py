"""Steps 4 to 6: the advice, a price changed by hand, and what there is to take away."""

from __future__ import annotations

import io
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

import smbpp
from smbpp.analyst.recommend.evidence import Evidence
from smbpp.analyst.recommend.what_if import what_if
from smbpp.ui.app.escaping import show, show_fault
from smbpp.ui.app.job import AdviceRun, Choices, written
from smbpp.ui.views.blocks import texts
from smbpp.ui.views.price_tests.price_test_sentences import of_plan
from smbpp.ui.views.recommend import what_if_view


def get_advice(choices: Choices) -> AdviceRun | None:
    """Step 4. Gives the finished run, as long as nothing was changed since it began."""
    st.header("4. Get the advice")
    run: AdviceRun | None = st.session_state.get("job")
    if run is not None and run.choices.identity != choices.identity:
        run.stopped.set()
        run = None
    if st.button("Get the advice", type="primary", disabled=run is not None and run.thread.is_alive()):
        st.session_state.job = AdviceRun(choices)
        st.session_state.edits = {}
        st.rerun()
    st.session_state.job = run
    if run is None:
        return None
    if run.thread.is_alive():
        _show_progress(run)
        return None
    if run.found is None:
        show_fault(run.error or "smbpp failed on this file. The terminal that runs it has the details.")
    show(run.report)
    return run


@st.fragment(run_every=0.5)
def _show_progress(run: AdviceRun) -> None:
    if not run.thread.is_alive():
        st.rerun()
    st.progress(run.progress, "Stopping" if run.stopped.is_set() else run.stage.stage.capitalize())
    st.button("Stop, and keep the best so far", on_click=run.stopped.set)


@st.fragment
def change_by_hand(advice: smbpp.Recommendation, evidence: Evidence) -> None:
    """Step 5: show what the list would earn with some prices changed."""
    st.header("5. Change a price by hand")
    edits = st.session_state.edits
    left, middle, right = st.columns([2, 1, 1], vertical_alignment="bottom")
    product: Any = left.selectbox("Product", list(advice.prices), format_func=str)
    now = edits.get(product, advice.prices[product])
    widget = f"{id(advice)} {product} {now}"
    middle.number_input(
        "Your price",
        0.0,
        value=now,
        step=float(advice.price_step or 1),
        format="%g",
        key=widget,
        on_change=lambda: edits.update({product: st.session_state[widget]}),
    )
    right.button("Back to the recommended list", on_click=edits.clear, disabled=not edits)
    try:
        show(what_if_view.blocks(what_if(advice, evidence, edits)))
    except smbpp.SmbppError as error:
        show_fault(error)
    if edits:
        _offer("Your own list", "my_prices.csv", partial(smbpp.write, {**advice.prices, **edits}))


def take_away(run: AdviceRun, advice: smbpp.Recommendation) -> None:
    """Step 6: offer the files, and the command that repeats the run."""
    st.header("6. Take it away")
    title = f"Recommended prices for {run.choices.file.name}"
    with st.container(horizontal=True):
        _offer("The workbook", "prices.xlsx", partial(smbpp.write, advice))
        _offer("The report", "report.html", partial(smbpp.write_report, advice, title=title))
        if not isinstance(run.test, str):
            _offer("A plan for a price test", "plan.xlsx", partial(smbpp.write, run.test))
    show(texts(run.test if isinstance(run.test, str) else " ".join(of_plan(run.test)), style="note"))
    st.write("This command repeats the run, in a folder with these files:")
    st.code(run.choices.command, language=None, wrap_lines=True)
    with st.container(horizontal=True):
        files = {"export": run.choices.file, **run.choices.reading}
        for name, file in files.items():
            if isinstance(file, io.BytesIO):
                st.download_button(
                    f"The {name} table",
                    file.getvalue,
                    file.name,
                    on_click="ignore",
                    type="tertiary",
                    icon=":material/download:",
                )


def _offer(label: str, name: str, write: Callable[[Path], None]) -> None:
    """The file is made only when it is asked for."""
    st.download_button(
        label, lambda: written(name, write).getvalue(), name, on_click="ignore", icon=":material/download:"
    )
