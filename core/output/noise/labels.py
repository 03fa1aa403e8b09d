"""Labels on what leaves a model's noise out."""

from dataclasses import replace

from core.output.figure import Figure


def with_caveat(figure: Figure, caveat: str) -> Figure:
    return figure if caveat in figure.caption else replace(figure, caption=f"{figure.caption} {caveat}".strip())
