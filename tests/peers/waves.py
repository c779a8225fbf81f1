"""Independent answers to the examples of waves: Bessel functions from SciPy, and bands by plane waves."""
import numpy
from scipy.linalg import eigh
from scipy.special import h1vp, hankel1, jv, jvp


def scattered_by_a_rod(k, index, r, angle):
    """Rayleigh's series, for a rod of radius 1."""
    j = numpy.arange(-20, 21)
    inside, slope = jv(j, index * k), index * jvp(j, index * k)
    shares = -(jvp(j, k) * inside - jv(j, k) * slope) / (h1vp(j, k) * inside - hankel1(j, k) * slope)
    return numpy.sum(1j**j * shares * hankel1(j, k * r) * numpy.exp(1j * j * angle))


def wire_impedance(frequency, radius, sigma):
    """Kelvin's, against the resistance to a steady current."""
    s = radius * numpy.sqrt(2j * numpy.pi * frequency * 4e-7 * numpy.pi * sigma)
    return s * jv(0, s) / (2 * jv(1, s))


def bands(q, eps, radius, count, reach=10):
    """Of a square lattice of rods, with the field along them."""
    waves = 2 * numpy.pi * numpy.mgrid[-reach:reach + 1, -reach:reach + 1].reshape(2, -1).T
    apart = radius * numpy.linalg.norm(waves[:, None] - waves, axis=2) + 1e-30
    mass = numpy.eye(len(waves)) + (eps - 1) * numpy.pi * radius**2 * 2 * jv(1, apart) / apart
    values = eigh(numpy.diag(numpy.sum((waves + q)**2, axis=1)), mass, eigvals_only=True, subset_by_index=[0, count - 1])
    return numpy.sqrt(abs(values)) / (2 * numpy.pi)
