"""The paper's closed forms, in its own arrangement, with none of our code."""

from types import SimpleNamespace

from tests.independent import parameters


def endemic_state(scenario):
    """S, L, I, A and R with no intervention."""
    m, r0 = parameters(scenario), scenario.disease.r0
    leaving = m.gamma + m.delta + m.d
    theta = 1 + (1 - m.pi) * leaving / (m.pi * (m.gamma + m.d))
    latent, recovered = leaving / (m.pi * m.eps), m.gamma * theta / (m.omega_r + m.d)
    I = m.b / ((m.eps + m.d) * latent - m.omega_r * recovered) * (r0 - 1) / r0
    return m.N / r0, latent * I, I, (theta - 1) * I, recovered * I


def constant_rates(scenario):
    """R_v, the quadratic and both sides of H1. A product that is not unlimited is not given."""
    m, vaccine, treatment = parameters(scenario), scenario.vaccine, scenario.treatment
    vaccinates, treats = (one.supply.kind == "unlimited" for one in (vaccine, treatment))
    p, v = vaccinates * vaccine.newborns.max, vaccinates * vaccine.routine.max
    g = treats * treatment.rate.max
    out_I, out_A, out_L = m.gamma + g + m.delta + m.d, m.gamma + m.d, m.eps + m.d
    lam = m.beta * m.eps * ((1 - m.pi) * m.eta * out_I + m.pi * out_A) / (out_A * out_I)
    coverage, leak = (p * m.d + v) / (v + m.omega_v + m.d), 1 - m.sigma
    rv = lam / out_L * m.N * (1 - m.sigma * coverage)
    recovering = m.gamma * out_I + m.pi * (g * m.d - m.gamma * m.delta)
    back = m.omega_r * m.eps * recovering / ((m.omega_r + m.d) * out_A * out_I)
    turnover = leak * v + m.omega_v + m.d
    return SimpleNamespace(
        a0=m.d * out_L * (v + m.omega_v + m.d) * (rv - 1),
        a1=lam**2 * leak * m.b - lam * leak * m.d * out_L + lam * turnover * (back - out_L),
        a2=lam**2 * leak * (back - out_L),
        rv=rv,
        h1_left=m.sigma * coverage * leak * m.d * out_L / turnover * (lam / out_L * m.N),
        h1_right=out_L - back,
    )
