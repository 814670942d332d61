//go:build !(amd64 || arm64) || purego

package kernel

var names = [...]string{"go"}

func detect() instructionSet { return portable }

func sparseStepSIMD[T Float](a *Sparse[T], s *Step[T], lo, hi int, _ bool) float64 {
	return sparseStepGo(a, s, lo, hi)
}

func dotSIMD[T Float](_, _ []T) (done int, total float64) { return 0, 0 }

func combineSIMD[T Float](float64, []T, float64, []T) (done int, total float64) { return 0, 0 }

func relaxSIMD[T Float](v, g []T, cols int, omega float64) {
	relaxGo(v, g, cols, omega)
}

func flipSIMD(spins, fields, noise []float32, temperature float64) {
	flipGo(spins, fields, noise, temperature)
}

func screenSIMD(_ []Lanes, _ []uint32, _ []Lanes, _ *Lanes, _, _ []float32) int { return 0 }
