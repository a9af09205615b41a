from tasks.report.summary.parts import Section

TITLE = "x"


def section(run):
    return Section("c", "c")
