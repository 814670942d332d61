//go:build (amd64 || arm64) && !purego

package kernel

func relaxSIMD[T Float](v, g []T, cols int, omega float64) {
	run := relaxF64
	if sizeOf[T]() == 4 {
		run = relaxF32
	}
	run(pointer(v), pointer(g), len(v)/cols, cols*sizeOf[T](),
		-(1 + omega), -omega, (1+omega)*(1+omega)+omega*omega, -2*omega*(1+omega), shortestField)
}

func flipSIMD(spins, fields, noise []float32, temperature float64) {
	flipF32(pointer(spins), pointer(fields), pointer(noise), 4*len(spins), temperature)
}
