import pytest

from core.model.pasted import read_pasted, translate
from tests.pasting import answered, assert_reads_as, assert_stops

READ = {
    "MATLAB: a function file with globals and a struct, and powers from the left": (
        """function main
        global a b
        a = 9; a = 0.5; b = 1/14; p.K = 10;
        [t,x] = ode45(@rhs, 0:0.1:50, [10 5], [], p);
        a = 7; plot(t, x(:,1)', 'r--'); hold on
        end
        function dx = rhs(~, x, p)
        global a b
        dx = zeros(2,1);
        dx(1) = a*x(1)*(1-x(1)/p.K) ... prey
            - x(1).*x(end);
        dx(2) = -b*x(2)^2^3 - 2^-x(1)^2;
        end""",
        "x' = 0.5*x*(1 - x/10) - x*y; y' = -y^6/14 - 2^(-2*x); x(0) = 10; y(0) = 5; until t = 50",
    ),
    "MATLAB: an anonymous function keeps its values, and the run begins at 5": (
        """a = 2; e = 0.3; gamma = 2;
        f = @(t,y) [a*y(1) - y(1).*y(2)
                    e*y(1)*y(2)-gamma*y(2)*(1+cos(pi*t/7))];
        a = 5; [t,y] = ode23s(f, [5, 30], [1, 2]');""",
        "x' = 2*x - x*y; y' = 0.3*x*y - 2*y*(1 + cos(pi*(t + 5)/7)); x(0) = 1; y(0) = 2; until t = 25",
    ),
    "MATLAB: branches, in a function with no script": (
        """function dydt = sir(t,y,p)
        beta = p(1); N = sum(y);
        if t > 30, beta = beta/2; elseif y(2) > 1, beta = 0.1; end
        dS = -beta*y(1)*y(2)/N;
        dydt = [dS -dS-y(2)]';""",
        "S' = -f; I' = f - I; f = if(t > 30, b/2, if(I > 1, 0.1, b))*S*I/(S + I)",
    ),
    "MATLAB: a function does not see the script's pi": (
        "pi = 0.3; d = [1 2 3];\node45(@(t,y) pi*f(t,y), [0 1], 2)\nfunction d = f(t,y)\nd(1) = y*cos(pi*t);\nend",
        "y' = 0.3*y*cos(pi*t); y(0) = 2; until t = 1",
    ),
    "MATLAB: a matrix": (
        "r = [1; 3]; A = [1 2; 0 -1];\n[t,x] = ode45(@(t,x) r.*x.*(1 - A*x), linspace(0,20,999), rand(2,1));",
        "x' = x*(1 - x - 2*y); y' = 3*y*(1 + y); until t = 20",
    ),
    "MATLAB: delays": (
        "s = dde23(@f, [1 2], [0.5; 0.2], [0 40]);\nfunction v = f(t,y,Z)\nl = Z(:,2);\nv = [-l(1); Z(2,1) - y(2)];",
        "x' = -x(t - 2); y' = y(t - 1) - y; x(0) = 0.5; y(0) = 0.2; until t = 40",
    ),
    "R: with, a list that is changed, and further outputs": (
        """sir <- function(time, y, parms) {
          with(as.list(c(y, parms)), {
            lambda <- beta.0 * (1 + sin(time)) * I / N
            dS <- -lambda * S
            dI <- lambda * S -
              t * I
            return(list(c(dS, dI), lambda = lambda))
          })
        }
        N <- 1000; init <- c(S = N-1, I = 1)
        parms <- list(beta.0 = 0.3, t = 1/7)
        parms["beta.0"] <- 0.4
        out <- as.data.frame(deSolve::ode(init, 0:100, sir, par = parms, method = "rk4"))
        ggplot(out, aes(x = time)) +
          geom_line()""",
        "S' = -f; I' = f - I/7; f = 0.0004*(1 + sin(t))*S*I; S(0) = 999; I(0) = 1; until t = 100",
    ),
    "R: indices, precedence, and a matrix filled by columns": (
        """m <- function(t, y, p) {
          c <- p[["c"]]; A <- matrix(c(1, 2, 3, 4), nrow = 2)
          list(A %*% y * c(-2^2, ifelse(t > 5, c, 2^-1)))
        }
        lsoda(c(1, 2), seq(0, 10, length.out = 11), m, c(c = 3))""",
        "x' = -4*(x + 3*y); y' = (2*x + 4*y)*if(t > 5, 3, 0.5); x(0) = 1; y(0) = 2; until t = 10",
    ),
    "R: a delay, and an index that leaves out": (
        "f <- function(t, y, p) list(-y * if (t < 2) 3 else lagvalue(t - 2) + sum(p[-1], 1))\ndede(5, 0:9, f, 1:3)",
        "y' = -y*if(t < 2, 3, y(t - 2) + 6); y(0) = 5; until t = 9",
    ),
    "R: the equations alone": ("dS <- -b*S*I\ndI <- b*S*I - g*I\nb <- 0.3", "S' = -0.3*S*I; I' = 0.3*S*I - g*I"),
    "Python: a dict, a helper and an early return": (
        """import numpy as np
%matplotlib inline
def holling(x, h): return x/(h + x)
def f(t, z, p):
    x, y = z
    if x < 1:
        return [p['r']*x, -y]
    return np.array([-holling(x, p["h"])*y, np.e**(-t)*holling(x, 3) - y**2])
params = {'r': 1.5, 'h': 2}
same = params
same['r'] = 4
sol = solve_ivp(lambda t, z: f(t, z, params), (0, 15), y0=[10, 5])""",
        "x' = if(x < 1, 4*x, -x*y/(2 + x)); y' = if(x < 1, -y, exp(-t)*x/(3 + x) - y^2); x(0) = 10; y(0) = 5; "
        "until t = 15",
    ),
    "Python: arguments go by place, whatever their names": (
        "a, b = 2, 3\ndef f(y, t, b, a): return a - b*y\nodeint(f, 4, np.arange(0, 9, 0.01), args=(a, b))\na = 0",
        "y' = 3 - 2*y; y(0) = 4; until t = 9",
    ),
    "Python: a class, and time first": (
        """class SI:
    def __init__(self, beta, gamma=0.1):
        self.beta, self.gamma = beta, gamma
    def rhs(self, t, y):
        dy = np.zeros_like(y)
        dy[0] = -self.beta*y[0]*y[-1]
        dy[1] -= dy[0] + self.gamma*t
        return dy
if __name__ == "__main__":
    integrate.odeint(SI(0.4).rhs, [0.9, 0.1], [0, 50], tfirst=True)""",
        "S' = -0.4*S*I; I' = 0.4*S*I - 0.1*t; S(0) = 0.9; I(0) = 0.1; until t = 50",
    ),
    "Python: loops, and lists that are not arrays": (
        """def f(x, t, A):
    dx = []
    for i in range(len(x)):
        dx.append(-sum(A[i][j]*x[j] for j in range(2)))
    return dx
odeint(f, [3]*2, [0, 1], ([[1, .5]] + [[.3, 1]],))""",
        "x' = -x - y/2; y' = -0.3*x - y; x(0) = 3; y(0) = 3; until t = 1",
    ),
    "Mathematica: rules, lists and juxtaposition": (
        """pars = {b -> 0.3, g -> 1/10}; a = 1; c = 2 a; a = 5; (* c stays 2 *)
        eqs = {s'[t] == -b s[t] i[t], i'[t] == c/a s[t] - g i[t] E^(-t/2 b)};
        sol = NDSolve[Join[eqs, {s[0] == 0.99, i[0] == 1*^-2}] /. pars, {s, i}, {t, 0, 160}];
        Plot[Evaluate[{s[t], i[t]} /. sol], {t, 0, 160}, PlotStyle -> {Red, Blue}]""",
        "s' = -0.3*s*i; i' = 0.4*s - 0.1*i*exp(-0.15*t); s(0) = 0.99; i(0) = 0.01; until t = 160",
    ),
    "Mathematica: a function, a delay and controls": (
        r"""f[u_] := \[Alpha] Log[2, 1 + u];
        Manipulate[Module[{d = 0.2}, NDSolve[{D[x[t], t] == f[x[t - 2]] - d x[t], x[t /; t <= 0] == 3}, x, {t, T}]],
          {{\[Alpha], 4, "rate"}, 0, 5}, {T, 50, 100}]""",
        "x' = 4*log(1 + x(t - 2))/log(2) - 0.2*x; x(0) = 3; until t = 50",
    ),
}
_R = "f <- function(t, y, p) with(as.list(c(y, p)), {{\n{}\n}})\node(c(S = 1, I = 2), 0:9, f, c(b = 2){})"
STOPPED = [
    ("f = @(t,y) [y(1) -y(2); y(1)];\node45(f, [0 1], [1 2])", 1, "a -b is two items"),
    ("[t,y] = ode45(@model, [0 1], 1);", 1, "not in this text"),
    ("ode45(@(t,y) -y, [0 1], 1, odeset('Events', @stop))", 1, "Events"),
    ("a = 1;\nload values.mat\node45(@(t,y) a*y, [0 1], 1)", 2, "load may change it"),
    ("function dy = f(t,y)\npersistent n\ndy = n*y;", 2, "persistent"),
    ("x = 1;\node45(@(t,y) interp1(ts, b, t)*y, [0 1], 1)", 2, "interp1"),
    ("ode45(@(t,y) rand*y, [0 1], 1)", 1, "not a fixed number"),
    ("f = @(t,y) -y;\n[t,y] = fde12(0.9, f, 0, 9, 1, 0.1);", 2, "fde12"),
    ("ode45(@(t,y) [y(1); y(2)], [0 1], [1 2 3])", 1, "3 starts"),
    ("for b = [0.1 0.2]\node45(@(t,x) b*x, [0 5], 1);\nend", 2, "b = 0.2"),
    (_R.format("dS <- -b*S\n  - I\nlist(c(dS, 0))", ""), 3, "does not join"),
    (_R.format("list(c(-S, I))", ", events = list(data = d)"), 4, "events"),
    (_R.format("list(c(-S, I))", ', method = "iteration"'), 4, "difference equation"),
    ("n <- 1\n" + _R.format("n <<- n + 1\nlist(c(n, I))", ""), 3, "next call"),
    (_R.format("while (S > 1) S <- S/2\nlist(c(S, I))", ""), 2, "loop"),
    ("def f(y, t):\n    return [y[0]^2]\nodeint(f, [1], [0, 1])", 2, "no power"),
    ("def f(y, t):\n    update(y)\n    return -y\nodeint(f, [1], [0, 1])", 2, "update"),
    ("b = fit(data)\ndef f(y, t): return b*y\nodeint(f, 1, [0, 1])", 1, "one fixed number"),
    ("def f(y, t): return -y\nodeint(f, 1, [0, 1]", 2, "not valid Python"),
    ("NDSolve[{x'[t] == -x[t],\nWhenEvent[x[t] < 1, x[t] -> 2]}, x, {t, 0, 1}]", 2, "WhenEvent"),
    ("NDSolve[{x'[t] == -x[t], y''[t] == x[t]}, x, {t, 0, 1}]", 1, "left side"),
    ("a = 1;\nIf[q, a = 2];\nNDSolve[{x'[t] == a}, x, {t, 0, 1}]", 2, "within If"),
    ("def f(t, y): return -y[0]\nodeint(f, [1], [0, 1])", 2, "order"),
    (_R.format("list(c(-b*S, I))", "").replace("c(S = 1, I = 2)", "init"), 4, "no names"),
    ("f <- function(t, y, p) list(p*y)\nlapply(1:3, function(p) ode(1, 0:9, f, p))", 2, "cannot be followed"),
    ("x'[t] == g[x[t]]", 1, "nor a function"),
]


@pytest.mark.parametrize(("source", "meant"), READ.values(), ids=READ)
def test_a_script_is_read_as_it_would_run(source, meant):
    assert_reads_as(source, meant)


@pytest.mark.parametrize(("source", "line", "words"), STOPPED)
def test_what_could_change_the_equations_is_asked_or_refused_at_its_line(source, line, words):
    assert_stops(source, line, words)


def test_rates_in_another_order_than_the_starts_are_a_question():
    source = _R.format("dS <- -b*S\ndI <- b*S\nlist(c(dI, dS))", "")
    assert answered(source, "By name").startswith("dS/dt = -b*S\ndI/dt = b*S")
    assert answered(source, "By place, as the script runs").startswith("dS/dt = b*S\ndI/dt = -b*S")


def test_names_are_the_scripts_own_and_the_rest_is_listed():
    source = "clc\np = [0.3 1/14];\node45(@(t,y) f(t,y,p), [0 9], [9 1])\nplot(t)\n"
    source += "function d = f(t,y,p)\nb = p(1); g = p(2); S = y(1); I = y(2);\nd = [-b*S*I; b*S*I - g*I];\nend"
    assert read_pasted(source, "").values == {"b": 0.3, "g": 1 / 14, "S": 9, "I": 1}
    assert [remark.line for remark in translate(source).skipped] == [1, 4]


def test_nothing_is_run(tmp_path):
    target = tmp_path / "touched"
    source = f"import os\nopen({str(target)!r}, 'w')\ndef f(y, t): return -y\nodeint(f, 1, [0, 1])"
    assert read_pasted(source, "").equations == {"y": "-y"} and not target.exists()
