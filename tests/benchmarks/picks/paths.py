"""Synthetic paths with known answers: earthquakes, shots and noise correlations, flawed as real ones are.

Nothing here uses the measurement's code. A path is a dictionary of plain values, so that it can be cached
and measured by another version of the package.
"""

import numpy as np

from runner.forward import seismograms
from runner.forward.source import double_couple
from tests.benchmarks.picks.earths import KINDS, random_earth

QUAKE_DISTANCES = {
    "shield": (150, 12_000),
    "plateau": (200, 4000),
    "basin": (40, 600),
    "ocean": (800, 12_000),
    "soil": (0.1, 0.6),
}
PAIR_DISTANCES = {
    "shield": (50, 1500),
    "plateau": (100, 1200),
    "basin": (15, 250),
    "ocean": (150, 1500),
    "soil": (0.1, 0.5),
}
# km/s: a usual group velocity, which sets the band, and the one at which the record ends.
SPEEDS = {
    "shield": (3.2, 2.0),
    "plateau": (2.9, 1.8),
    "basin": (2.0, 0.7),
    "ocean": (3.7, 1.5),
    "soil": (0.25, 0.07),
}
TELESEISMIC = 2000  # km


def make_path(seed, index):
    """Three paths in five are earthquakes or shots; kinds of earth and waves take turns."""
    random = np.random.default_rng([seed, index])
    kind, wave = KINDS[index % 5], ("rayleigh", "love")[index // 5 % 2]
    is_pair = index // 10 % 5 >= 3
    earth = random_earth(kind, random)
    distance = _log_uniform(random, *(PAIR_DISTANCES if is_pair else QUAKE_DISTANCES)[kind])
    usual, slowest = SPEEDS[kind]
    # The highest frequency, by the cycles along the path. Half of the pairs lack the long periods.
    cycles = random.uniform(100, 170) if distance > TELESEISMIC else random.uniform(25, 70)
    highest = cycles * usual / distance
    dt = 1 / (3.5 * highest)
    count = round(1.1 * distance / slowest / dt)
    frequencies = np.fft.rfftfreq(4 * count, dt).clip(1e-9)
    mode = earth.mode(wave, 0.75 / highest, min(distance / usual, 900))
    site = {"earth": earth, "kind": kind, "wave": wave, "mode": mode, "frequencies": frequencies}
    site |= {"dt": dt, "count": count, "highest": highest, "cycles": cycles}
    if is_pair:
        records = [_correlation(site, distance, random)]
    else:
        events = random.integers(3, 7) if random.random() < 0.15 else 1
        records = [_quake(site, distance * random.uniform(0.93, 1.0), random) for _ in range(events)]
    periods = np.exp(np.arange(-np.log(mode.band[1]), -np.log(mode.band[0]), 0.02))
    votes = np.mean([_usable(site, record, periods) for record in records], axis=0)
    return {
        "index": index,
        "kind": kind,
        "wave": wave,
        "is_pair": is_pair,
        "distance": distance,
        "records": [{key: value for key, value in record.items() if key != "truth"} for record in records],
        "periods": periods,
        "group": mode.group(1 / periods),
        "phase": mode.phase(1 / periods),
        "usable": _long_runs(votes >= 0.5, round(np.log(1.5) / 0.02)),
    }


def _quake(site, distance, random):
    """One record, with the catalogue's account of its source."""
    frequencies, is_shot, is_far = site["frequencies"], site["kind"] == "soil", distance > TELESEISMIC
    if is_shot:
        depth, magnitude, listed_depth = random.uniform(0.001, 0.004), None, None
    else:
        magnitude = random.uniform(6, 9.1) if is_far else random.uniform(4, 6.2)
        ranges = [(2, 25), (25, 60), (60, 200)]
        shares = [0.7, 0.2, 0.1] if distance > 1000 else [0.85, 0.15, 0] if distance > 200 else [1, 0, 0]
        depth = random.uniform(*ranges[random.choice(3, p=shares)]) * (0.6 if distance < 100 else 1)
        listed_depth = None if random.random() < 0.15 else max(depth + random.normal(0, 7), 0.0)
    spectrum = _wavefield(site, distance, depth, random) * _other_paths(site, distance, random)
    # One standard deviation of the catalogue's distance (km) and origin time (s).
    errors = (
        (0.003 * distance, 0.0005)
        if is_shot
        else (8.0, 1.2)
        if is_far
        else (min(2.0, 0.015 * distance), 0.25)
    )
    mislocation, lateness = random.normal(0, errors)
    delay = offset = 0.0
    if magnitude:
        rupture, delay, offset = _rupture(site, magnitude, random)
        spectrum = spectrum * rupture
    spectrum = spectrum * np.exp(-2j * np.pi * frequencies * lateness)
    has_centroid = not is_shot and magnitude > 5.5 and random.random() < 0.4
    lead = round(random.choice([0, 0.1, 0.3]) * site["count"])
    clean = np.pad(np.fft.irfft(spectrum)[: site["count"]], (lead, 0))
    noise = _noise(site, clean, _log_uniform(random, 8, 300), _ground_noise(site, random), random)
    return {
        "samples": clean + noise,
        "dt": site["dt"],
        "start": -lead * site["dt"],
        "distance": distance + mislocation,
        "depth": listed_depth,
        "magnitude": magnitude and magnitude + random.normal(0, 0.15),
        # Its time after the origin and its distance from the station, with errors of their own.
        "centroid": (
            delay + lateness + random.normal(0, 0.5 + 0.05 * delay),
            distance - offset + random.normal(0, errors[0] + 0.1 * abs(offset)),
        )
        if has_centroid
        else None,
        "true_depth": depth,
        "truth": (clean, noise, distance - offset, delay + lateness, 3.0),
    }


def _wavefield(site, distance, depth, random):
    """The spectrum of ground velocity for a random double couple: complete, or of modes under water."""
    frequencies, earth = site["frequencies"], site["earth"]
    tensor = double_couple(random.uniform(0, 360), random.uniform(10, 90), random.uniform(-180, 180), 5.0)
    if site["kind"] == "ocean" and site["wave"] == "rayleigh":
        return _rayleigh_modes(site, distance, depth, tensor, random)
    solid = earth.solid
    traces = seismograms(
        solid.thickness,
        solid.vp,
        solid.vs,
        solid.rho,
        depth=depth,
        distances=[distance],
        azimuths=[0.0],
        moment_tensor=tensor,
        dt=site["dt"],
        npts=site["count"],
        max_frequency=site["highest"],
        qp=2 * solid.qs,
        qs=solid.qs,
    )
    return np.fft.rfft(traces[0, 0 if site["wave"] == "rayleigh" else 2], 2 * len(frequencies) - 2)


def _rayleigh_modes(site, distance, depth, tensor, random):
    """The fundamental, excited as in a Poisson half-space (Aki and Richards 2002, ch. 7), and two overtones."""
    frequencies, mode = site["frequencies"], site["mode"]
    nn, _, nd, _, _, dd = tensor / np.abs(tensor).max()
    k = mode.wavenumber(frequencies)
    p, s = np.exp(-0.8475 * k * depth), np.exp(-0.3933 * k * depth)
    horizontal, stretch, shear = p - 0.5773 * s, -0.7183 * p + 0.5773 * s, 1.695 * (s - p)
    spectrum = (nn * horizontal + dd * stretch + 1j * nd * shear) * np.exp(-1j * k * distance)
    spectrum *= mode.decay(frequencies, distance)
    for number in (1, 2):
        overtone = _overtone(site, number)
        if overtone is not None:
            k = overtone.wavenumber(frequencies)
            size = 0.08 * random.normal() * np.cos(0.3 * number * k * depth + random.uniform(0, 6.3))
            size *= _fading(frequencies, overtone) * overtone.decay(frequencies, distance)
            spectrum += size * np.exp(-1j * k * distance)
    return spectrum * frequencies**1.5 * _low_pass(frequencies, site["highest"])


def _overtone(site, number):
    return site["earth"].mode(site["wave"], 1 / site["mode"].band[1], 1 / site["mode"].band[0], number)


def _fading(frequencies, mode):
    """0 at a mode's cut-off, and 1 from twice that frequency."""
    return np.sin(0.5 * np.pi * np.clip(frequencies / mode.band[0] - 1, 0, 1)) ** 2


def _low_pass(frequencies, highest):
    return np.cos(0.5 * np.pi * np.clip(4 * (frequencies / highest - 1), 0, 1)) ** 2


def _rupture(site, magnitude, random):
    """A line source's spectrum, its centroid's delay (s), and how much nearer than the hypocentre that is (km).

    The duration scatters about the cube root of the moment, and the slip comes in patches.
    """
    duration = 2 * 10 ** ((magnitude - 5.3) / 2) * np.exp(random.normal(0, 0.3))
    times = (np.arange(24) + random.random(24)) / 24
    slips = np.sin(np.pi * times) * random.gamma(2, size=24)
    slips /= slips.sum()
    sides = np.where(random.random(24) < random.choice([0.5, 1.0]), 1, -1)  # both ways, or one
    nearer = 2.3 * duration * times * sides * np.cos(random.uniform(0, np.pi))
    frequencies = site["frequencies"][:, None]
    lags = 2 * np.pi * frequencies * duration * times - site["mode"].wavenumber(frequencies) * nearer
    smooth = 1 / np.hypot(1, site["frequencies"] * duration / 3)
    return smooth * (np.exp(-1j * lags) @ slips), float(duration * times @ slips), float(nearer @ slips)


def _other_paths(site, distance, random):
    """Later copies of the wave that came round by the side, the stronger the more cycles it has travelled."""
    frequencies, travel = site["frequencies"], distance / SPEEDS[site["kind"]][0]
    onset = _log_uniform(random, 0.6, 2.5) * site["cycles"]
    strength = 1 / (1 + (onset / (frequencies * travel)) ** 2)
    delays = travel * np.r_[random.uniform(0.01, 0.1, 2), 0.02 + random.exponential(0.15, 20)]
    sizes = np.r_[random.uniform(0.2, 0.9, 2), np.full(20, 0.12)] * np.exp(2j * np.pi * random.random(22))
    return 1 + strength * (np.exp(-2j * np.pi * np.outer(frequencies, delays)) @ sizes)


def _correlation(site, distance, random):
    """The folded correlation of plane waves from uneven sources, with body waves and dips in its spectrum."""
    frequencies, highest = site["frequencies"], site["highest"]
    angles = (np.arange(360) + 0.5) * np.pi / 360
    power = 1 + sum(random.uniform(0, 0.35) * np.cos(n * angles + random.uniform(0, 6.3)) for n in (1, 2, 3))
    power += random.uniform(0, 1.5) * np.exp(-0.5 * ((angles - random.uniform(0, np.pi)) / 0.25) ** 2)
    power *= 2 * np.cos(angles) ** 2 if site["wave"] == "love" else 1

    def field(mode):
        waves = np.cos(np.outer(mode.wavenumber(frequencies) * distance, np.cos(angles)))
        return waves @ power / power.sum() * mode.decay(frequencies, distance)

    spectrum = field(site["mode"]) * (1 + 0.5 * (_other_paths(site, distance, random) - 1))
    if site["kind"] in ("basin", "soil", "ocean") and (overtone := _overtone(site, 1)) is not None:
        spectrum += random.uniform(0, 0.5) * _fading(frequencies, overtone) * field(overtone)
    if random.random() < 0.4:  # body waves, which cross the pair at several times the speed of the wave
        lag = distance / SPEEDS[site["kind"]][0] / random.uniform(3, 12)
        lobe = _lobe(frequencies, highest / _log_uniform(random, 2, 12), 0.5)
        mode = site["mode"]
        wave = mode.decay(frequencies, distance) / np.sqrt(1 + mode.wavenumber(frequencies) * distance)
        spectrum += (
            random.uniform(0.2, 1.2)
            * wave
            * lobe
            * np.cos(2 * np.pi * frequencies * lag + random.uniform(0, 6.3))
        )
    lowest = highest / (random.uniform(2.5, 6) if random.random() < 0.5 else 40)
    gain = _low_pass(frequencies, highest) / (1 + (lowest / frequencies) ** 5)
    for _ in range(random.integers(0, 3)):
        gain *= 1 - random.uniform(0.4, 0.9) * _lobe(
            frequencies, highest / _log_uniform(random, 1.3, 8), 0.12
        )
    clean = np.fft.irfft(spectrum * gain)[: site["count"]]
    noise = _noise(site, clean, _log_uniform(random, 8, 150), 0.15 + gain, random)
    return {
        "samples": clean + noise,
        "dt": site["dt"],
        "start": 0.0,
        "distance": distance,
        "truth": (clean, noise, distance, 0.0, 2.5),
    }


def _lobe(frequencies, centre, width):
    return np.exp(-0.5 * (np.log(frequencies / centre) / width) ** 2)


def _ground_noise(site, random):
    """The amplitude spectrum of ground velocity: two microseisms, a red tail, and a hump of the site's own."""
    frequencies = site["frequencies"]
    shape = 1 + 3 * _lobe(frequencies, site["highest"] / _log_uniform(random, 1, 30), 0.4)
    if site["kind"] != "soil":
        shape += _log_uniform(random, 5, 60) * _lobe(frequencies, 1 / 6, 0.3) + 3 * _lobe(
            frequencies, 1 / 15, 0.15
        )
        shape += np.minimum(1 / (frequencies * _log_uniform(random, 30, 200)), 10) ** 1.5
    return shape


def _noise(site, clean, best_snr, shape, random):
    """Gaussian noise of that shape, scaled so that the best period has about that signal-to-noise ratio."""
    length = 2 * len(site["frequencies"]) - 2
    noise = np.fft.irfft(np.fft.rfft(random.standard_normal(length)) * shape)[: len(clean)]
    periods = np.geomspace(1, site["cycles"] / 3, 12) / site["highest"]
    signal, level = (np.abs(_filtered(site, samples, periods, 20.0)) for samples in (clean, noise))
    return noise * (signal.max(axis=1) / _rms(level, len(clean))).max() / best_snr


def _filtered(site, samples, periods, alpha, phases=0.0):
    """Analytic signals after Gaussian filters, (periods, times)."""
    length = 2 * len(site["frequencies"]) - 2
    taper = np.minimum(1, np.arange(len(samples))[::-1] / (0.03 * len(samples)))
    gains = np.exp(-alpha * (np.outer(periods, site["frequencies"]) - 1) ** 2)
    return np.fft.ifft(np.fft.rfft(samples * taper, length) * np.exp(1j * phases) * gains, length)


def _rms(envelopes, count):
    return np.sqrt((envelopes**2).sum(axis=1) / count / 2)


def _usable(site, record, periods):
    """Where someone who knew the answer would find the wave.

    With the true dispersion undone, the noise-free record's highest peak is within half a pulse of the true
    arrival, 1.5 times any arrival apart from it, and 5 times the noise. The path holds 3 (for a correlation
    2.5) to 150 cycles, and the record runs on for two pulses.
    """
    clean, noise, distance, delay, fewest = record["truth"]
    frequencies, mode, dt = site["frequencies"], site["mode"], site["dt"]
    alpha = max(12.5, 25 * (distance / 1000) ** (0.3 if distance < 1000 else 0.5))
    length, sampled = 2 * len(frequencies) - 2, periods[::3]
    phases = mode.wavenumber(frequencies) * distance + 2 * np.pi * frequencies * (delay - record["start"])
    envelopes = np.abs(_filtered(site, clean, sampled, alpha, phases))
    pulses = np.sqrt(2 * alpha) / (2 * np.pi) * sampled
    lags = np.abs(np.fft.fftfreq(length) * length * dt) / pulses[:, None]
    heights, travel = envelopes.max(axis=1), distance / mode.group(1 / sampled)
    usable = (
        (np.take_along_axis(lags, envelopes.argmax(axis=1)[:, None], 1)[:, 0] < 0.5)
        & (heights > 1.5 * (envelopes * (lags > 2)).max(axis=1))
        & (heights > 5 * _rms(np.abs(_filtered(site, noise, sampled, alpha)), len(noise)))
        & (travel > fewest * sampled)
        & (travel < 150 * sampled)
        & (travel + delay + 2 * pulses < site["count"] * dt)
        & (sampled * site["highest"] > 1)
    )
    return np.interp(periods, sampled, usable) > 0.5


def _long_runs(flags, shortest):
    """The flags without their runs of fewer than `shortest`."""
    for start, stop in np.flatnonzero(np.diff(np.r_[0, flags, 0])).reshape(-1, 2):
        flags[start:stop] = stop - start >= shortest
    return flags


def _log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))
