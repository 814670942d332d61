package main

// This file emits kernel.SparseStep: Dst = Scale·(A + diag(Diagonal))·Src + Shift·Src + Keep·Dst, and Sum += Weight·Dst.
// A row of the product stays in registers while its entries are read, so that Dst is written only once.

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// panel is a strip of columns that one kernel keeps in registers.
type panel struct {
	precision
	registers int
	wide      bool // AVX-512
	masked    bool // narrower than a register
}

// Register numbers. 0 to 3 accumulate a row; 4 to 7 take every other entry of a long row.
const (
	oddEntries = 4
	scale      = 8 + iota - 1
	shift
	keep
	weight
	inner
	factor
	loaded
	mask
)

// The bits of the mode argument, as in ../sparse_simd.go and ../sparse_amd64.go.
const (
	modeStep = 1 << iota
	modeDiagonal
	modeKeep
	modeSum
	modeRagged
)

const longRow = 8

func (p panel) registerBytes() int {
	if p.wide {
		return 64
	}
	return 32
}

func (p panel) v(number int) reg.VecPhysical { return vector(number, p.registerBytes()) }

func (p panel) name() string {
	switch {
	case p.masked:
		return "step" + p.precision.name + "Masked"
	case p.wide:
		return fmt.Sprintf("step%sZ%d", p.precision.name, p.registers)
	}
	return fmt.Sprintf("step%sY%d", p.precision.name, p.registers)
}

// read returns an operand for register r of the row at base.
func (p panel) read(base Mem, r int) Op {
	if p.masked {
		p.maskMove(base, p.v(mask), p.v(loaded))
		return p.v(loaded)
	}
	return base.Offset(r * p.registerBytes())
}

func (p panel) write(source int, base Mem, r int) {
	if p.masked {
		p.maskMove(p.v(source), p.v(mask), base)
		return
	}
	VMOVUPS(p.v(source), base.Offset(r*p.registerBytes()))
}

// rowReader emits the loops over one row's entries.
type rowReader struct {
	panel
	column, value, src, stride, ahead, entry, end reg.Register
}

// accumulate adds the entry at an offset from the current one, with the given weight.
func (k rowReader) accumulate(offset int, weight Op, first int, prefetch bool) {
	row := GP64()
	k.broadcast(weight, k.v(factor))
	if prefetch {
		MOVL(Mem{Base: k.ahead, Index: k.entry, Scale: 4, Disp: 4 * offset}, row.As32())
		IMULQ(k.stride, row)
		for line := 0; line < k.registers*k.registerBytes(); line += 64 {
			PREFETCHT0(Mem{Base: k.src, Index: row, Scale: 1, Disp: line})
		}
	}
	MOVL(Mem{Base: k.column, Index: k.entry, Scale: 4, Disp: 4 * offset}, row.As32())
	IMULQ(k.stride, row)
	for r := range k.registers {
		k.fma(k.read(Mem{Base: k.src, Index: row, Scale: 1}, r), k.v(factor), k.v(first+r))
	}
}

func (k rowReader) weight(offset int) Mem {
	return Mem{Base: k.value, Index: k.entry, Scale: uint8(k.size), Disp: k.size * offset}
}

// loops reads a row and jumps to "finish". A long row goes four entries at a
// time on two sets of accumulators, which hides the latency of the FMA.
func (k rowReader) loops(label string, prefetch bool) {
	limit := GP64()
	Label(label)
	LEAQ(Mem{Base: k.entry, Disp: longRow}, limit)
	CMPQ(limit, k.end)
	JLE(LabelRef(label + "Long"))
	Label(label + "Rest")
	if prefetch {
		k.paddedRest(label + "Padded")
	}
	CMPQ(k.entry, k.end)
	JGE(LabelRef("finish"))
	Label(label + "One")
	k.accumulate(0, k.weight(0), 0, prefetch)
	INCQ(k.entry)
	CMPQ(k.entry, k.end)
	JLT(LabelRef(label + "One"))
	JMP(LabelRef("finish"))

	Label(label + "Long")
	for r := range k.registers {
		zero(oddEntries + r)
	}
	SUBQ(U8(4), k.end)
	Label(label + "Four")
	for offset := range 4 {
		k.accumulate(offset, k.weight(offset), offset%2*oddEntries, prefetch)
	}
	ADDQ(U8(4), k.entry)
	CMPQ(k.entry, k.end)
	JLE(LabelRef(label + "Four"))
	ADDQ(U8(4), k.end)
	for r := range k.registers {
		k.add(k.v(oddEntries+r), k.v(r), k.v(r))
	}
	JMP(LabelRef(label + "Rest"))
}

// paddedRest reads a short row as whole groups of entries, with weight 0 for those that
// belong to later rows. On rows of irregular length that saves most mispredicted branches.
func (k rowReader) paddedRest(label string) {
	const group = 4
	TESTQ(U32(modeRagged), address("mode"))
	JEQ(LabelRef(label + "Not"))
	Label(label)
	for offset := range group {
		bits := GP64()
		LEAQ(Mem{Base: k.entry, Disp: offset}, bits)
		SUBQ(k.end, bits)
		SARQ(U8(63), bits)
		if k.size == 4 {
			ANDL(k.weight(offset), bits.As32())
		} else {
			ANDQ(k.weight(offset), bits)
		}
		VMOVQ(bits, xmm(factor))
		k.accumulate(offset, xmm(factor), 0, true)
	}
	ADDQ(U8(group), k.entry)
	CMPQ(k.entry, k.end)
	JLT(LabelRef(label))
	MOVQ(k.end, k.entry)
	JMP(LabelRef("finish"))
	Label(label + "Not")
}

// sparseStep emits kernel.SparseStep for one panel.
func sparseStep(p panel) {
	TEXT(p.name(), NOSPLIT,
		"func(start *int, rows int, column, ahead, mask *int32, value, src, own, dst, sum *byte, "+
			"diagonal *float64, stride, mode int, scale, shift, keep, weight float64) float64")
	Pragma("noescape")
	for i, name := range []string{"scale", "shift", "keep", "weight"} {
		p.splat(address(name), p.v(scale+i))
	}
	zero(inner)
	if p.masked {
		VMOVUPS(Mem{Base: integer("mask")}, p.v(mask))
	}
	k := rowReader{
		panel:  p,
		column: integer("column"),
		value:  integer("value"),
		src:    integer("src"),
		stride: integer("stride"),
		ahead:  integer("ahead"),
		entry:  GP64(),
		end:    GP64(),
	}
	start := integer("start")
	own, dst, sum := integer("own"), integer("dst"), integer("sum")
	diagonal := integer("diagonal")
	rows := integer("rows")
	MOVQ(Mem{Base: start}, k.entry)

	Label("row")
	MOVQ(Mem{Base: start, Disp: 8}, k.end)
	for r := range p.registers {
		zero(r)
	}
	TESTQ(k.ahead, k.ahead)
	JNE(LabelRef("far"))
	k.loops("near", false)
	k.loops("far", true)

	Label("finish")
	unless(modeStep, "store")
	p.recurrence(Mem{Base: own}, Mem{Base: dst}, Mem{Base: sum}, diagonal)
	ADDQ(k.stride, own)
	ADDQ(k.stride, sum)
	Label("store")
	for r := range p.registers {
		p.write(r, Mem{Base: dst}, r)
	}
	ADDQ(k.stride, dst)
	ADDQ(U8(8), start)
	DECQ(rows)
	JNE(LabelRef("row"))

	if p.wide {
		VEXTRACTF64X4(U8(1), p.v(inner), ymm(loaded))
		p.add(ymm(loaded), ymm(inner), ymm(inner))
	}
	p.returnTotal(inner, loaded)
}

// unless jumps to the label if a bit of the mode is clear.
func unless(bit int, label string) {
	TESTQ(U32(bit), address("mode"))
	JEQ(LabelRef(label))
}

// recurrence turns the accumulated product into the row of the polynomial step.
func (p panel) recurrence(own, dst, sum Mem, diagonal reg.Register) {
	for r := range p.registers {
		VMOVUPS(p.read(own, r), p.v(oddEntries+r))
	}
	unless(modeDiagonal, "affine")
	p.splat(Mem{Base: diagonal}, p.v(factor))
	ADDQ(U8(8), diagonal)
	for r := range p.registers {
		p.fma(p.v(oddEntries+r), p.v(factor), p.v(r))
	}
	Label("affine")
	for r := range p.registers {
		p.mul(p.v(scale), p.v(r), p.v(r))
		p.fma(p.v(oddEntries+r), p.v(shift), p.v(r))
	}
	unless(modeKeep, "inner")
	for r := range p.registers {
		p.fma(p.read(dst, r), p.v(keep), p.v(r))
	}
	Label("inner")
	p.mul(p.v(oddEntries), p.v(0), p.v(factor))
	for r := 1; r < p.registers; r++ {
		p.fma(p.v(oddEntries+r), p.v(r), p.v(factor))
	}
	p.add(p.v(factor), p.v(inner), p.v(inner))
	unless(modeSum, "advance")
	for r := range p.registers {
		VMOVUPS(p.read(sum, r), p.v(factor))
		p.fma(p.v(r), p.v(weight), p.v(factor))
		p.write(factor, sum, r)
	}
	Label("advance")
}
