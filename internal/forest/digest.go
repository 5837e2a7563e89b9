package forest

import "math/bits"

// Digest is a polynomial hash of a sequence, modulo 2^61 − 1. The digest of a
// concatenation follows from those of its parts, however it is bracketed. Two
// sequences of n items collide with probability about n/2^61.
type Digest struct {
	hash, power uint64
}

const (
	digestPrime = 1<<61 - 1
	digestBase  = 0x1b873593cc9e2d51
)

// EmptyDigest is that of the empty sequence.
var EmptyDigest = Digest{0, 1}

// DigestOf returns the digest of one item.
func DigestOf(item uint64) Digest { return Digest{item % digestPrime, digestBase} }

// Then returns the digest of a followed by b.
func (a Digest) Then(b Digest) Digest {
	return Digest{(mulMod(a.hash, b.power) + b.hash) % digestPrime, mulMod(a.power, b.power)}
}

func mulMod(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return ((high<<3 | low>>61) + low&digestPrime) % digestPrime
}

// Identity stands for a derivation's value: a digest for each side that matters.
type Identity [2]Digest
