from smbpp.experiments.text_tables import latex, markdown


def test_names_stay_text_in_tables():
    table = (["a", "b"], [["$x^$ & 5%_\\", "<b>|"]])
    assert (
        latex(table)[4] == r"\$x\textasciicircum{}\$ \& 5\%\_\textbackslash{} & \textless{}b\textgreater{}\textbar{} \\"
    )
    assert markdown(table)[2].endswith(r"| \<b\>\| |")
