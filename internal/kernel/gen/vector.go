package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// unroll is the number of 32-byte registers that one turn of a vector loop covers.
const unroll = 4

// reduce emits a loop over x and y in which body adds to register r, and returns the total.
func reduce(p precision, body func(r int, x, y Mem)) {
	x, y, bytes := integer("x"), integer("y"), integer("bytes")
	for r := range unroll {
		zero(r)
	}
	loop := func(label string, registers int) {
		JMP(LabelRef(label + "Test"))
		Label(label)
		for r := range registers {
			body(r, Mem{Base: x, Disp: 32 * r}, Mem{Base: y, Disp: 32 * r})
		}
		ADDQ(U32(32*registers), x)
		ADDQ(U32(32*registers), y)
		SUBQ(U32(32*registers), bytes)
		Label(label + "Test")
		CMPQ(bytes, U32(32*registers))
		JGE(LabelRef(label))
	}
	loop("turn", unroll)
	loop("rest", 1)
	for r := 1; r < unroll; r++ {
		p.add(ymm(r), ymm(0), ymm(0))
	}
	p.returnTotal(0, 1)
}

func dot(p precision) {
	TEXT("dot"+p.name, NOSPLIT, "func(x, y *byte, bytes int) float64")
	Pragma("noescape")
	reduce(p, func(r int, x, y Mem) {
		VMOVUPS(x, ymm(loaded))
		p.fma(y, ymm(loaded), ymm(r))
	})
}

func combine(p precision) {
	TEXT("combine"+p.name, NOSPLIT, "func(x, y *byte, bytes int, a, b float64) float64")
	Pragma("noescape")
	p.splat(address("a"), ymm(scale))
	p.splat(address("b"), ymm(keep))
	reduce(p, func(r int, x, y Mem) {
		p.mul(y, ymm(keep), ymm(loaded))
		p.fma(x, ymm(scale), ymm(loaded))
		VMOVUPS(ymm(loaded), y)
		p.fma(ymm(loaded), ymm(loaded), ymm(r))
	})
}
