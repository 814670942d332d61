package kernel

import "math"

// shortestField is the squared length under which a row's field gives it no direction.
const shortestField = 1e-30

// Relax moves each unit row v of a factor against its field g, and past the best point by ω:
//
//	v ← unit(−(1 + ω)·unit(g) − ω·v).
//
// With ω = 0 that is the update of P.-W. Wang, W.-C. Chang and J. Z. Kolter, "The Mixing method" (2017).
// The sum needs no second pass for its length, which follows from ‖g‖ and ⟨g, v⟩ because ‖v‖ = 1.
func Relax[T Float](v, g []T, cols int, omega float64) {
	if active == portable || len(v) == 0 || cols*sizeOf[T]()%64 != 0 {
		relaxGo(v, g, cols, omega)
		return
	}
	relaxSIMD(v, g[:len(v)], cols, omega)
}

func relaxGo[T Float](v, g []T, cols int, omega float64) {
	for ; len(v) > 0; v, g = v[cols:], g[cols:] {
		square := dotGo(g[:cols], g)
		along := dotGo(g[:cols], v)
		if square < shortestField {
			continue
		}
		norm := math.Sqrt(square)
		length := math.Sqrt((1+omega)*(1+omega) + omega*omega + 2*omega*(1+omega)*along/norm)
		combineGo(-(1+omega)/norm/length, g[:cols], -omega/length, v)
	}
}

// Flip negates each spin for which spin·field > temperature·noise. With logarithms
// of uniform numbers as the noise, that is the Metropolis rule.
func Flip(spins, fields, noise []float32, temperature float64) {
	if active == portable || len(spins) == 0 || len(spins)%8 != 0 {
		flipGo(spins, fields, noise, temperature)
		return
	}
	flipSIMD(spins, fields[:len(spins)], noise[:len(spins)], temperature)
}

func flipGo(spins, fields, noise []float32, temperature float64) {
	for i, spin := range spins {
		if spin*fields[i] > float32(temperature)*noise[i] {
			spins[i] = -spin
		}
	}
}
