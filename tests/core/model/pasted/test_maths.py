import pytest

from core.model.pasted import read_pasted, translate
from core.model.pasted.captions import caption_label, caption_preset
from core.model.pasted.placing import placed
from tests.pasting import answered, assert_reads_as, assert_stops
from tests.support import model_of

READ = {
    "macros, eqnarray, subscripts, a delay and values in prose": (
        r"""\newcommand{\dd}[2]{\frac{d#1}{d#2}} \def\b{\beta}
        \begin{eqnarray}
        \dd{S_h}{t} &=& \Lambda_h - \b_h S_hI_v - \mu_hS_h \nonumber\\[2mm]
        \frac{\mathrm{d}I_v(t)}{\mathrm{d}t} & = & \b_{v}(1 - I_v(t))S_h(t-\tau)e^{-\mu_h\tau} \\ % - x
          && {} - \gamma I_v^2 \label{x}
        \end{eqnarray}
        where $\Lambda_h = 1{,}000$, $\beta_h=\beta_v=0.3$, $\mu_h = 1/(70\times 365)$ day$^{-1}$, $\tau = 2$ days
        and $1/\gamma = 14$ days. Also $(S_h(0), I_v(0)) = (10, 0.1)$ and $t\in[0,50]$.""",
        "S' = 1000 - 0.3*S*I - S/25550; I' = 0.3*(1 - I)*S(t - 2)*exp(-2/25550) - I^2/14; S(0) = 10; I(0) = 0.1; "
        "until t = 50",
    ),
    "cases, primes and a factor of the derivative": (
        r"$$\begin{cases} x' = x(1-x) - \dfrac{2xy}{1+bx}, & x(0)=0.5,\\ \varepsilon y' = y\left(\tfrac12x-1\right), &"
        r" y(0) = 0.2 \end{cases}$$ with $b = 3$, $\varepsilon = 10^{-1}$",
        "x' = x*(1 - x) - 2*x*y/(1 + 3*x); y' = 10*y*(x/2 - 1); x(0) = 0.5; y(0) = 0.2",
    ),
    "a function, used at two arguments": (
        r"""\begin{align*} \dot{x}_1 &= x_1 - f(x_1) x_2 & (1)\\
        \dot{x_2} &= e f(2x_1)x_2 - \operatorname{max}(0, x_2 - 1) - x_2 \sin^2(2\pi t) \end{align*}
        with $f(u) = {u^n \over K^n + u^n}$, $e = 0.4$, $n = 3$, $K=2$.""",
        "x' = x - x^3/(8 + x^3)*y; y' = 0.4*x^3/(1 + x^3)*y - max(0, y - 1) - y*sin(2*pi*t)^2",
    ),
    "superscripts that are labels, and one that is a power": (
        r"\[\frac{dS^h}{dt} = -\beta^h S^h I^p, \qquad \frac{d}{dt}I(t) = \beta^h S^h I^p - \gamma' I\]"
        r"$\beta^h=0.2$, $p = 2$, $\gamma'=0.1$, $S^h(0)=3$, $I_0=0.01$, $R_0=\beta/\gamma = 2$",
        "S' = -0.2*S*I^2; I' = 0.2*S*I^2 - 0.1*I; S(0) = 3; I(0) = 0.01",
    ),
    "a piecewise definition and a table": (
        r"""\begin{align} S' &= -\beta(t) S \\
        \beta(t) &= \begin{cases} \beta_0 & \text{if } t < 10 \\ \beta_1, & 10 \le t < 20 \\
        0 & \text{otherwise}\end{cases} \end{align}
        \begin{tabular}{lll}\hline Parameter & Meaning & Value\\ \hline
        $\beta_0$ & first rate & 0.5 \cite{a} \\ $\beta_1$ & second & $2.5\times10^{-3}$ day$^{-1}$\end{tabular}""",
        "S' = -S*if(t < 10, 0.5, if(t < 20, 0.0025, 0))",
    ),
    "LaTeX with nothing round it": (
        "-\\frac{dS}{dt} = \\beta SI/N\n\\frac{dI}{dt} = \\beta SI/N - \\sqrt{I} - |I - 1|\nN = S + I\nwith \\beta = 2",
        "S' = -2*S*I/(S + I); I' = 2*S*I/(S + I) - sqrt(I) - abs(I - 1)",
    ),
    "italics, numbered and wrapped": (
        "𝑑𝑆/𝑑𝑡 = 𝑟𝑆{1 − 𝑆/𝐾} − 𝛽𝑆𝐼,   (2.1)\n𝑑𝐼/𝑑𝑡 = 𝛽𝑆𝐼/(𝑎₁ + 𝐼)\n  − 𝜇𝐼²   (2)\n"
        "r = 2, K = 40, β = 5 × 10⁻²; a₁ = 10 and µ = 3 × 10−1",
        "S' = 2*S*(1 - S/40) - 0.05*S*I; I' = 0.05*S*I/(10 + I) - 0.3*I^2",
    ),
    "upright letters that the values tell apart": (
        "dx/dt = ax - bxy   (prey)\ndy/dt = cxy - dy (predator)\nValues: a = 1.1 b = 0.4 c = 0,1 d = 0.4, x0 = 7",
        "x' = 1.1*x - 0.4*x*y; y' = 0.1*x*y - 0.4*y; x(0) = 7",
    ),
    "dots on one line": (
        "ẋ = σ(y − x), ẏ = x(ρ − 1) − y\nσ = 10, ρ = 8/3, x(0) = y(0) = -2",
        "x' = 10*(y - x); y' = x*5/3 - y; x(0) = -2; y(0) = -2",
    ),
    "a total that has a formula and a first value": (
        "dS/dt = -βSI/N\ndI/dt = βSI/N\nN = S + I\nN = 1000, β = 0.3 per day, S(0) = N - I(0), I(0) = 1",
        "S' = -0.3*S*I/(S + I); I' = 0.3*S*I/(S + I); S(0) = 999; I(0) = 1",
    ),
    "asides after values, and a list that explains the names": (
        "dx/dt = a − b·x − c ...... [1]\n- c: the harvest\na = 0.5 (0.3–0.7), b = 2 [12], c = 0.1 ± 0.02",
        "x' = 0.4 - 2*x",
    ),
    "a wrapped line that names its rate, and a start that is a parameter": (
        r"\begin{align} \dot S &= 2(S_0 - S) \\ &- k_{v \to h} S = f(S) \end{align} for $S_0 = 3$",
        "S' = 2*(3 - S) - k*S",
    ),
    "powers between a name and its time or argument": (
        r"""\begin{align} x'(t) &= 1 - \frac{x^2(t) y_1^{n}(t-\tau)}{1+x^{2}(t)} \\
        y_1'(t) &= f^2(x) - N^2(t) \end{align}
        with $f(u) = 2u$, $N(t) = x(t) + y_1(t)$, $n = 3$, $\tau = 2$.""",
        "x' = 1 - x^2*y(t - 2)^3/(1 + x^2); y' = 4*x^2 - (x + y)^2",
    ),
    "a logarithm of a fraction": (r"$\dot N = 2N\ln\frac{3}{N} - N$", "N' = 2*N*log(3/N) - N"),
    "powers before times, in plain text": (
        "dx/dt = 1 - x²(t) - x^3(t - 1)\nx(0) = 2",
        "x' = 1 - x^2 - x(t - 1)^3; x(0) = 2",
    ),
    "a table from Word": (
        "dN/dt = rN(1 − N/K)\nParameter\tMeaning\tValue\nr\tgrowth rate\t1.2\nK\tcapacity\t10 000",
        "N' = 1.2*N*(1 - N/10000)",
    ),
}
STOPPED = [
    (r"\[ D^\alpha S = -\beta S \]", 1, "not a first derivative"),
    (r"\[ dS = -\beta S dt + \sigma S dW \]", 1, "not a first derivative"),
    (r"\[ \frac{\partial u}{\partial t} = D\frac{\partial^2 u}{\partial x^2} \]", 1, "derivative stands on the right"),
    (r"\[ \dot u = D\Delta u \]", 1, "Is Δ"),
    ("\\begin{align} \\dot x &= -x \\\\\n \\ddot y &= x \\end{align}", 2, "not a first derivative"),
    (r"\[ \frac{dx_i}{dt} = x_i(r_i - \sum_j a_{ij}x_j) \]", 1, r"\sum"),
    (r"$$\dot x_i = -x_i, \quad i = 1, 2$$", 1, "several states"),
    ("$$\\dot x = x$$ and then\n$$x(nT^+) = (1-p)x(nT)$$", 2, "could change the model"),
    (r"$$\dot x = -x, \quad x > c$$", 1, "condition"),
    (r"$$\dot S = \pi - \mu S$$", 1, "3.14159"),
    (r"$$\dot S = -\beta(t) S$$", 1, "no formula"),
    (r"$$\dot S = -f(S, t)$$", 1, "nor a function"),
    (r"$$\dot S = -\beta^H S$$", 1, "part of the name"),
    (r"$$\dot S = S(1 - S/K$$", 1, "never closed"),
    ("dS\ndt\n= 1 − S\nK", 2, "fraction bars"),
    ("dS/dt = Λ − βS\n1 + αS − μS", 2, "may belong"),
    ("dS/dt = Λ − βS,\n − μS", 2, "may belong"),
    ("dx/dt = x(1 − x2)", 1, "x^2"),
    ("dx/dt = ax", 1, "a*x"),
    ("dx/dt = 2e1·x\ne1: 0.5", 1, "one number"),
    ("dx/dt = y\ndy = −x dt + dW", 2, "not a first derivative"),
    ("Model:\n- dx/dt = −x", 2, "item of a list"),
    ("dx/dt = a − x (2) − b", 1, "a label or a factor"),
    ("dx/dt = −x   prey", 1, "a label or a factor"),
    ("dx/dt = −a x N = x + 1", 1, "second ="),
    ("dx/dt = sigmoid(x − 1)", 1, "no formula"),
    ("dx/dt = d − a·x\na = 0.5 d−1, d = 2", 2, "unit of time"),
    ("dx/dt = −a·x\na = 10,20", 2, "10.20 | 10 | 20"),
    ("dx/dt = −x e−μτ", 1, "lost its exponent"),
    ("dS/dt = -S\ndR/dt = -dS/dt", 2, "derivative stands on the right"),
    ("dx/dt = a − b·x\na = 2 per day, b = 3 per year", 2, "as they stand"),
    ("dx/dt = −a·x\na = 1,500", 2, "1500 | 1.500"),
    ("dx/dt = −a·x\na = 0.1, 0.2 and 0.3", 2, "0.3 (line 2)"),
    ("dR/dt = −R\nR₀ = 2.5", 2, "reproduction number"),
    ("dx/dt = a·x\na = b + 1\nb = 2a", 2, "itself"),
]


@pytest.mark.parametrize(("source", "meant"), READ.values(), ids=READ)
def test_a_text_is_read_as_its_author_meant(source, meant):
    assert_reads_as(source, meant)


@pytest.mark.parametrize(("source", "line", "words"), STOPPED)
def test_what_could_change_the_equations_is_asked_or_refused_at_its_line(source, line, words):
    assert_stops(source, line, words)


@pytest.mark.parametrize(
    ("source", "choice", "line"),
    [
        ("dx/dt = 1/2x", "All of it", "dx/dt = 1/(2*x)"),
        ("dx/dt = 1/2x", "Only the first factor", "dx/dt = 1/2*x"),
        ("dx/dt = −x (1.5)", "A factor", "dx/dt = -x*1.5"),
        (r"$$\dot x = x$$ After a change of scale: $$\dot u = -u$$", "Line 1: u", "du/dt = -u"),
    ],
)
def test_an_answer_settles_its_question(source, choice, line):
    assert answered(source, choice) == f"{line}\n"


def test_what_was_skipped_or_guessed_is_told():
    told = []
    model = read_pasted("The model is this one.\ndx/dt = a − b·x  (2)\na = 1/14, z = 3", "", tell=told.append)
    assert model.equations == {"x": "a - b*x"} and model.parameters["a"].value == 1 / 14
    assert [name for name, quantity in model.quantities.items() if quantity.guessed] == ["b", "x"]
    assert "lines 1, 2, 3" in told[0] and "b = 1" in told[1] and "x(0) = 1" in told[2]


def test_a_state_that_the_equations_take_below_zero_is_no_population():
    model = read_pasted("ẋ = y, ẏ = −x, ż = −z", "")
    assert [state.signed for state in model.states.values()] == [True, True, False]


def test_our_own_notation_stays_as_it_was_typed():
    source = "# mine\nx' = r*x*(1 - x/K)  # prey\nr = 2\nevery T: x = x/2\n"
    assert translate(source).text == source


@pytest.mark.parametrize(
    "caption",
    [
        "Fig. 3b. Time series for β₁ = 2 × 10⁻³ (solid line), μ = 1/4 day⁻¹ and d₁ = 7, with S(0) = 1 000.",
        r"Fig. 3b: Here $\beta_1=0.002$, $\mu = 25\%$, $c=7$ and $S_0=10^3$.",
        "# Fig. 3b\nbeta1 <- 0.002; mu <- 0.25; c <- 7; S0 <- 1e3",
    ],
)
def test_a_caption_alone_is_a_preset(caption):
    model = model_of({"S": "k - beta_1*S - μ*S"}, [1], {"beta_1": 1, "μ": 1, "k": 5})
    translation = translate(caption, into=model)
    assert translation.values_only and not translation.questions and "7" in str(translation.skipped)
    preset = caption_preset(caption_label(caption, model), translation.text, model)
    assert preset.label == "Fig. 3b" and preset.values == {"beta_1": 0.002, "μ": 0.25, "k": 5, "S": 1000}


def test_pasted_values_replace_the_typed_ones_and_a_whole_model_replaces_all():
    model, typed = model_of({"x": "a - b*x"}, [1], {"a": 1, "b": 1}), "x' = a - b*x\na = 1, b = 4\n"
    assert placed(translate("for $a=2$", into=model), typed, "") == ("x' = a - b*x\nb = 4\na = 2\n", False)
    assert placed(translate(r"$\dot x = -x$", into=model), typed, "") == ("dx/dt = -x\n", True)


@pytest.mark.parametrize(
    ("source", "words"),
    [(r"$\dot S = -(S + I)(t - 1)$, $\dot I = S$", "a factor"), (r"$\dot x = 2x_\tau - x$", "an earlier time")],
)
def test_what_may_be_a_delay_is_not_taken_for_a_product_or_a_parameter(source, words):
    assert_stops(source, 1, words)


def test_a_denominator_that_lost_its_brackets_is_asked_about():
    assert_stops("dN/dt = N - aN/1 + hN\na = 1, h = 2", 1, "lost its brackets")
