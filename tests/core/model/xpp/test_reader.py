"""The expected values are what XPPAUT 6.11 prints for the same text."""

import random
import re
import shutil
import subprocess

import numpy as np
import pytest

from core.analysis.trajectory import simulate
from core.errors import InputError
from core.model.document import read_document
from core.model.functions import evaluate
from core.model.library import load_model_file
from core.model.writer import write_document
from core.model.xpp.reader import read_ode
from tests.support import mutations

SAMPLE = """# A seasonal epidemic
param Beta=0.5, gamma=.1 eps=0.2
p N0=10 # changed 6 Oct
num period=4
!omega=2*PI/period
" a note {beta=2}
season(t,a)=1+a*cos(omega*t)
force = beta*season(t,eps)*i/ \\
  (s+i+R)
dS/dt = -force*S
I' = force*s - GAMMA*I
R' = gamma*I
z[1..2]'=if(t>[j])then(-z[j])else(sum(0,2)of(shift(S,i'))/n0)
aux force=force
aux P.E.=S+I
init s=9
I(0)=1
z[1..2](0)=[j]*eps
b s-s'
set fast {beta=2, total=7, xlo=0}
@ total=3, t0=0.5, xp=s
done
anything at all
"""

FORMULAS = {
    "2^3^2": 64,
    "2**3**2": 64,
    "-2^2": -4,
    "8/2/2": 2,
    "2^(-1)": 0.5,
    "1 2": 12,
    "-2*3+1": -5,
    "1-(-2*3)": 7,
    "1+1<3": 2,
    "2*3<4": 2,
    "4<2*3": 0,
    "2^3<4": 0,
    "3<2^2": 0,
    "-1<0": 0,
    "3>2>1": 0,
    "2<=2": 1,
    "2==2": 1,
    "1|0&0": 1,
    "1&2+3": 4,
    "0|1+1": 2,
    "1&1*2": 2,
    "-1&1": 1,
    "not(0)*3": 3,
    "not(2)<3": 0,
    "mod(-1,3)": 2,
    "mod(1,-3)": 1,
    "mod(-1,-3)": -4,
    "flr(-1.5)": -2,
    "heav(0)": 1,
    "log(exp(2))": 2,
    "2*if(0)then(2)else(3)^2": 18,
    "sum(1,3)of(i')^2": 36,
    "sum(3,1)of(i')": 0,
    "sum(-1,0)of(i'^2)": 1,
}


def first_rate(text):
    model = read_ode(text)
    return evaluate(model.system.rates[0], {**model.values, "t": 0})


def run_xppaut(text, folder):
    if not shutil.which("xppaut"):
        pytest.skip("XPPAUT is not installed")
    (folder / "a.ode").write_text(text)
    subprocess.run(["xppaut", "a.ode", "-silent"], cwd=folder, capture_output=True, timeout=60, check=True)
    return np.loadtxt(folder / "output.dat")


def test_every_kind_of_line(tmp_path):
    (tmp_path / "flu.ODE").write_text(SAMPLE)
    model = load_model_file(tmp_path / "flu.ODE")
    parameters = {"Beta": 0.5, "gamma": 0.1, "eps": 0.2, "N0": 10}
    assert model.values == {**parameters, "S": 9, "I": 1, "R": 0, "z1": 0.2, "z2": 0.4}
    assert model.definitions["force"] == "Beta*(1 + eps*cos(omega*(t + 0.5)))*I/(S + I + R)"
    assert (model.name, model.section("view")) == ("flu", {"duration": 3, "auxiliary": ["force", "P_E"]})
    assert (model.with_preset("fast").values["Beta"], model.with_preset("fast").duration) == (2, 7)
    assert read_document(write_document(model)) == model


def test_a_run_agrees_with_xppaut(tmp_path):
    without_sets = re.sub("set .*", "", SAMPLE)  # XPPAUT would run those in place of the file's own values
    theirs = run_xppaut(without_sets.replace("xp=s", "dt=0.0001, nout=10000"), tmp_path)
    assert simulate(read_ode(SAMPLE), 3, 4).values == pytest.approx(theirs[:, 1:6], abs=1e-4)


@pytest.mark.parametrize(("formula", "value"), FORMULAS.items())
def test_precedence_and_functions(formula, value):
    assert first_rate(f"x'={formula}") == pytest.approx(value)


def test_the_expected_values_are_xppauts(tmp_path):
    lines = [f"aux a{k}={formula}" for k, formula in enumerate(FORMULAS)]
    assert run_xppaut("\n".join(["x'=0", *lines, "done\n"]), tmp_path)[0, 2:] == pytest.approx([*FORMULAS.values()])


@pytest.mark.parametrize(
    "text",
    [
        "par K=2\nx'=k-x",
        "p = 2\nx'=p",
        "d=2\nDX/DT=d",
        "p a\nx'=a+2",
        "p a=1\ng(b)=a*b\nf(a)=g(a)\nx'=f(2)",
        "f(u)=u^2-2\nx'=f(1-3)",
        "%[2..3]\nx[j]'=y[j]\ny[j]=[j]\n%",
        "p floor=2.5\nx'=flr(floor)",
        "x'=2\naux x=ran(1)\nunused=del_shft(x,1,1)\naux y=unused\nonly x",
    ],
)
def test_small_files_whose_rate_is_two(text):
    assert first_rate(text) == 2


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        *[("y'=del_shft(y,1,1)", "delay"), ("y'=w^2\nwiener w", "wiener"), ("y'=ran(1)", "noise"), ("y(t+1)=y", "map")],
        *[("@ meth=discrete", "map"), ("global 0 x {x=0}", "global"), ("y(t)=int{exp(-t)#y}", "Volterra")],
        *[("table f f.tab", "table"), ("markov z 2", "markov"), ("0=x-1", "algebraic"), ("#include b", "included")],
        *[("a=normal(0,1)\nb=a\ny'=b", "noise"), ("p r=1/2", "not a number"), ("p r=0,5", "decimal point")],
        *[("p X=1", "ignore case"), ("p T=1", "time"), ("y'=q", "Unknown name"), ("y'=x(1)", "not a function")],
        *[("!a=x", "only once"), ("init q=1", "no differential"), ("a=a+1", "circle"), ("y'=9^(9^9)", "1e308")],
        *[("f(u)=f(u)\ny'=f(1)", "calls itself"), ("y'=" + "(" * 999, "too deeply"), ("y'=(1", "too soon")],
        *[("y[1..999999999]'=1", "Too many"), ("y'=sum(1,1e12)of(1)", "passes"), ("y[1..2]'=[j/2]", "index")],
        ("%[1..999999999]", "never closed"),
    ],
)
def test_refusals_name_the_cause_and_the_line(line, cause):
    with pytest.raises(InputError, match=f"^line 2: .*{cause}"):
        read_ode(f"x'=1\n{line}\n")


def test_functions_cannot_multiply_the_work():
    functions = [f"f{k + 1}(u)=g(f{k}(u),f{k}(u))" for k in range(17)]
    with pytest.raises(InputError, match="passes"):
        read_ode("\n".join(["g(a,b)=a", "f0(u)=u", *functions, "x'=f17(x)"]))


@pytest.mark.parametrize(
    ("lines", "populations"),
    [
        ("x'=x*(1-x)-x*y/(1+x); y'=y*(x/(1+x)-.5)", "xy"),
        ("p g=.1,q=.3; x'=-x*y/(x+y)+(1-q)*g*y; y'=x*y/(x+y)*(1+cos(t))-g*y; i x=1,y=1", "xy"),
        ("x'=x*ln(5/x); y'=y*(1-y/x); i x=1,y=1", "xy"),
        ("x'=1-exp(-y)-x; y'=x^2/(1+x^2)-sqrt(y)", "xy"),
        ("x'=y; y'=-x", ""),
        ("x'=y^2-x; y'=-1", "x"),
        ("x'=y-x; y'=z-y; z'=-1", ""),
        ("x'=-x; i x=-1", ""),
        ("x'=x*(1-x)-.1", ""),
        ("p a=1; x'=a-x; set low {a=-1}", ""),
        ("x'=-x; set low {x=-1}", ""),
        ("x'=-x/(x+y); y'=0; i x=1", "y"),
        ("x'=-sin(x)/x; i x=1", ""),
        ("x'=-x*(1/x); i x=1", ""),
        ("x'=sin(t)", ""),
    ],
)
def test_states_are_signed_unless_proven_non_negative(lines, populations):
    states = read_ode(lines.replace("; ", "\n")).states
    assert "".join(name for name, state in states.items() if not state.signed) == populations


def test_any_text_gives_a_model_or_a_message():
    chance, read = random.Random(6), 0
    words = re.findall(r"\w+|.", SAMPLE, re.DOTALL)
    spare = [*words, *"²β−%&|<İ\0", "1e999", "mod(", "not", "^", "0", "\naux ", "\nset "]
    for changed in mutations(words, spare, chance, 1500):
        try:
            model = read_ode("".join(changed))
        except InputError:
            continue
        read += 1
        assert read % 5 or read_document(write_document(model)) == model
    assert read > 100


@pytest.mark.parametrize(
    ("text", "rates"),
    [
        ("par a=1; b=2 ; c=4;\ninit x=8; y=16\nx'=a+b+c+x\ny'=y", [15, 16]),
        ("par a=-inf, b=Infinity\nnumber c=+INF\nx'=heav(b-t)+2*heav(a-t)+1/c", [1]),
        ("par 2a=3, 2e=5, b%=7\n3N=2*2a\nx'=3n+2e+1+2*b%\nd2y/dt=2y+2", [26, 2]),
        ("par a=2, x(0)=1\nx'=a+x", [2]),
        ("u[1...3]'=[j]", [1, 2, 3]),
    ],
)
def test_loose_forms_that_xppaut_runs(text, rates):
    model = read_ode(text)
    scope = model.system.scope(model.parameter_values, model.start)
    assert [evaluate(rate, scope) for rate in model.system.rates] == rates
