// Command gen writes the amd64 kernels. Run it with go generate in the parent directory.
package main

import . "github.com/mmcloughlin/avo/build"

func main() {
	ConstraintExpr("!purego")
	for _, p := range []precision{single, double} {
		sparseStep(panel{precision: p, registers: 1, masked: true})
		for _, registers := range []int{1, 2, 4} {
			sparseStep(panel{precision: p, registers: registers})
			sparseStep(panel{precision: p, registers: registers, wide: true})
		}
		dot(p)
		combine(p)
		relax(p)
	}
	flip()
	screen(32)
	screen(64)
	Generate()
}
