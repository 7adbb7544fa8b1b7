import pytest

_earnings = []


def pytest_ignore_collect(config):
    return None if config.getoption("benchmark_only", False) else True


@pytest.fixture
def record(benchmark):
    def record(result, printed_as=None):
        figures = ("revenue", "bound", "gap", "status", "build_time", "solve_time", "nodes")
        benchmark.extra_info.update({name: getattr(result, name) for name in figures})
        if printed_as:
            _earnings.append(f"{benchmark.group:44} {printed_as:12} {result.revenue:10,.0f}   gap {result.gap:6.1%}")

    return record


def pytest_terminal_summary(terminalreporter):
    if _earnings:
        terminalreporter.section("revenue at an equal time limit")
        for line in _earnings:
            terminalreporter.line(line)
