package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// scalar holds the one-lane instructions of a precision.
type scalar struct {
	mul, div, sqrt, fnma func(...Op)
	compare              func(Op, Op)
	hadd                 func(Op, Op, Op)
}

func (p precision) scalar() scalar {
	if p.size == 4 {
		return scalar{VMULSS, VDIVSS, VSQRTSS, VFNMADD231SS, VUCOMISS, VHADDPS}
	}
	return scalar{VMULSD, VDIVSD, VSQRTSD, VFNMADD231SD, VUCOMISD, VHADDPD}
}

// relax emits kernel.Relax for rows of a multiple of 64 bytes.
func relax(p precision) {
	TEXT("relax"+p.name, NOSPLIT,
		"func(v, fields *byte, rows, rowBytes int, forward, backward, square, cross, tiny float64)")
	Pragma("noescape")
	// The numbers of the vector registers.
	const (
		gg, gv, gg2, gv2                       = 0, 1, 2, 3 // ‖g‖² and ⟨g, v⟩, for each half of 64 bytes
		first                                  = 4          // and 5: the halves of a row
		norm, pull                             = 6, 7       // in the end, the factors of v and of g
		forward, backward, square, cross, tiny = 8, 9, 10, 11, 12
	)
	s := p.scalar()
	for i, name := range []string{"forward", "backward", "square", "cross", "tiny"} {
		p.splat(address(name), ymm(forward+i))
	}
	v, g := integer("v"), integer("fields")
	rows, rowBytes := integer("rows"), integer("rowBytes")
	at := GP64()
	inV := func(half int) Mem { return Mem{Base: v, Index: at, Scale: 1, Disp: 32 * half} }
	inG := func(half int) Mem { return Mem{Base: g, Index: at, Scale: 1, Disp: 32 * half} }
	overColumns := func(label string, body func(half int)) {
		XORL(at.As32(), at.As32())
		Label(label)
		body(0)
		body(1)
		ADDQ(U8(64), at)
		CMPQ(at, rowBytes)
		JLT(LabelRef(label))
	}

	Label("row")
	for r := range 4 {
		zero(r)
	}
	overColumns("dots", func(half int) {
		VMOVUPS(inG(half), ymm(first+half))
		p.fma(ymm(first+half), ymm(first+half), ymm(gg+2*half))
		p.fma(inV(half), ymm(first+half), ymm(gv+2*half))
	})
	p.add(ymm(gg2), ymm(gg), ymm(gg))
	p.add(ymm(gv2), ymm(gv), ymm(gv))
	s.hadd(ymm(gv), ymm(gg), ymm(gg))
	VEXTRACTF128(U8(1), ymm(gg), xmm(gv))
	p.add(xmm(gv), xmm(gg), xmm(gg))
	if p.size == 4 {
		VMOVSHDUP(xmm(gg), xmm(gv))
		p.add(xmm(gv), xmm(gg), xmm(gg))
	}
	VMOVHLPS(xmm(gg), xmm(gg), xmm(gv))
	s.compare(xmm(tiny), xmm(gg))
	JCS(LabelRef("next"))

	s.sqrt(xmm(gg), xmm(gg), xmm(norm))
	// The new row is (forward·g + backward·‖g‖·v) / √(square·‖g‖² − cross·‖g‖·⟨g, v⟩).
	s.mul(xmm(square), xmm(gg), xmm(gg))
	s.mul(xmm(cross), xmm(gv), xmm(gv))
	s.fnma(xmm(norm), xmm(gv), xmm(gg))
	s.sqrt(xmm(gg), xmm(gg), xmm(gg))
	s.mul(xmm(backward), xmm(norm), xmm(norm))
	s.div(xmm(gg), xmm(forward), xmm(pull))
	s.div(xmm(gg), xmm(norm), xmm(norm))
	p.broadcast(xmm(pull), ymm(pull))
	p.broadcast(xmm(norm), ymm(norm))
	overColumns("update", func(half int) {
		p.mul(inV(half), ymm(norm), ymm(first+half))
		p.fma(inG(half), ymm(pull), ymm(first+half))
		VMOVUPS(ymm(first+half), inV(half))
	})

	Label("next")
	ADDQ(rowBytes, v)
	ADDQ(rowBytes, g)
	DECQ(rows)
	JNE(LabelRef("row"))
	VZEROUPPER()
	RET()
}

// flip emits kernel.Flip for a multiple of eight spins.
func flip() {
	TEXT("flipF32", NOSPLIT, "func(spins, fields, noise *byte, bytes int, temperature float64)")
	Pragma("noescape")
	const spin, gain, threshold, heat, sign = 0, 1, 2, 3, 4
	single.splat(address("temperature"), ymm(heat))
	VPCMPEQD(ymm(sign), ymm(sign), ymm(sign))
	VPSLLD(U8(31), ymm(sign), ymm(sign))
	spins, fields, noise := integer("spins"), integer("fields"), integer("noise")
	bytes := integer("bytes")
	at := GP64()
	XORL(at.As32(), at.As32())
	Label("loop")
	VMOVUPS(Mem{Base: spins, Index: at, Scale: 1}, ymm(spin))
	VMULPS(Mem{Base: fields, Index: at, Scale: 1}, ymm(spin), ymm(gain))
	VMULPS(Mem{Base: noise, Index: at, Scale: 1}, ymm(heat), ymm(threshold))
	const lessThan = 1
	VCMPPS(U8(lessThan), ymm(gain), ymm(threshold), ymm(gain))
	VANDPS(ymm(sign), ymm(gain), ymm(gain))
	VXORPS(ymm(gain), ymm(spin), ymm(spin))
	VMOVUPS(ymm(spin), Mem{Base: spins, Index: at, Scale: 1})
	ADDQ(U8(32), at)
	CMPQ(at, bytes)
	JLT(LabelRef("loop"))
	VZEROUPPER()
	RET()
}
