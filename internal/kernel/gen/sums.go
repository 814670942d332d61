package main

import (
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// lengthen emits kernel.Lengthen for rows of some vectors, and at least one sum.
func lengthen(vectors int) {
	TEXT(fmt.Sprint("lengthen", 8*vectors), NOSPLIT, "func(fields, v, terms, sums *byte, count int, rate float32)")
	Pragma("noescape")
	// A panel of the sum u is in the registers under these. If there are two, the first waits on the stack.
	const sign, spare, square, force, gamma, nothing, one, rate = 8, 9, 10, 11, 12, 13, 14, 15
	const termBytes, sumBytes = 8, 16
	fields, v, terms, sums, count := integer("fields"), integer("v"), integer("terms"), integer("sums"), integer("count")
	Load(Param("rate"), xmm(rate))
	zero(nothing)
	splatConstant(0x3f8000003f800000, one)
	end, at, row := GP64(), GP64(), GP64()
	panels := [][2]int{{0, vectors}} // the first vector of each, and their number
	var waiting Mem
	if vectors > 8 {
		panels = [][2]int{{8, vectors - 8}, {0, 8}}
		waiting = AllocLocal(32 * (vectors - 8))
	}
	eachTerm := func(label string, panel [2]int, body func(vector int, offset Mem)) {
		label += fmt.Sprint(panel[0])
		MOVQ(terms, at)
		Label(label)
		MOVL(Mem{Base: at}, row.As32())
		IMUL3Q(U32(32*vectors), row, row)
		VBROADCASTSS(Mem{Base: at, Disp: 4}, ymm(sign))
		for k := range panel[1] {
			body(k, Mem{Index: row, Scale: 1, Disp: 32 * (panel[0] + k)})
		}
		ADDQ(U8(termBytes), at)
		CMPQ(at, end)
		JNE(LabelRef(label))
	}

	Label("sum")
	MOVL(Mem{Base: sums}, end.As32())
	LEAQ(Mem{Base: terms, Index: end, Scale: termBytes}, end)
	zero(square)
	zero(spare)
	for _, panel := range panels {
		for k := range panel[1] {
			zero(k)
		}
		eachTerm("gather", panel, func(k int, place Mem) {
			place.Base = v
			VFMADD231PS(place, ymm(sign), ymm(k))
		})
		for k := range panel[1] {
			VFMADD231PS(ymm(k), ymm(k), ymm([]int{square, spare}[k%2]))
			if panel[0] > 0 {
				VMOVUPS(ymm(k), waiting.Offset(32*k))
			}
		}
	}
	VADDPS(ymm(spare), ymm(square), ymm(square))
	VEXTRACTF128(U8(1), ymm(square), xmm(spare))
	VADDPS(xmm(spare), xmm(square), xmm(square))
	VMOVHLPS(xmm(square), xmm(square), xmm(spare))
	VADDPS(xmm(spare), xmm(square), xmm(square))
	VMOVSHDUP(xmm(square), xmm(spare))
	VADDSS(xmm(spare), xmm(square), xmm(square))

	VSUBSS(xmm(square), xmm(one), xmm(square))
	VMOVSS(xmm(square), Mem{Base: sums, Disp: 12})
	VMULSS(Mem{Base: sums, Disp: 8}, xmm(square), xmm(square))
	VMOVSS(Mem{Base: sums, Disp: 4}, xmm(gamma))
	VADDSS(xmm(gamma), xmm(square), xmm(force))
	VFMADD231SS(xmm(rate), xmm(square), xmm(gamma))
	VMAXSS(xmm(nothing), xmm(gamma), xmm(gamma))
	VMOVSS(xmm(gamma), Mem{Base: sums, Disp: 4})
	// A branch on the force would often be mispredicted, which costs more than adding nothing does.
	VMAXSS(xmm(nothing), xmm(force), xmm(force))
	VBROADCASTSS(xmm(force), ymm(force))
	for _, panel := range slices.Backward(panels) {
		for k := range panel[1] {
			if panel[0] > 0 {
				VMOVUPS(waiting.Offset(32*k), ymm(k))
			}
			VMULPS(ymm(force), ymm(k), ymm(k))
		}
		eachTerm("scatter", panel, func(k int, place Mem) {
			place.Base = fields
			VMOVUPS(place, ymm(spare))
			VFNMADD231PS(ymm(k), ymm(sign), ymm(spare))
			VMOVUPS(ymm(spare), place)
		})
	}
	MOVQ(end, terms)
	ADDQ(U8(sumBytes), sums)
	DECQ(count)
	JNE(LabelRef("sum"))
	VZEROUPPER()
	RET()
}

// largestEntry emits the loop of kernel.LargestEntry, for rows that are a multiple of 32 entries.
func largestEntry() {
	TEXT("largestEntryF32", NOSPLIT, "func(x, terms *byte, count, rowBytes int, tags *uint32, keep uint64) uint32")
	Pragma("noescape")
	// Four sums are in the registers under these, and their largest magnitudes in the next four.
	const largest, sign, tag, keep, eight = 4, 8, 9, 10, 11
	x, terms, end, rowBytes := integer("x"), integer("terms"), integer("count"), integer("rowBytes")
	LEAQ(Mem{Base: terms, Index: end, Scale: 8}, end)
	VMOVDQU(Mem{Base: integer("tags")}, ymm(tag))
	splatWord(integer("keep"), keep)
	splatConstant(8<<32|8, eight)
	left, at, row := GP64(), GP64(), GP64()
	MOVQ(rowBytes, left)
	for k := range 4 {
		zero(largest + k)
	}
	Label("columns")
	for k := range 4 {
		zero(k)
	}
	MOVQ(terms, at)
	Label("term")
	MOVL(Mem{Base: at}, row.As32())
	IMULQ(rowBytes, row)
	VBROADCASTSS(Mem{Base: at, Disp: 4}, ymm(sign))
	for k := range 4 {
		VFMADD231PS(Mem{Base: x, Index: row, Scale: 1, Disp: 32 * k}, ymm(sign), ymm(k))
	}
	ADDQ(U8(8), at)
	CMPQ(at, end)
	JNE(LabelRef("term"))
	for k := range 4 {
		VPAND(ymm(keep), ymm(k), ymm(k))
		VPOR(ymm(tag), ymm(k), ymm(k))
		VPADDD(ymm(eight), ymm(tag), ymm(tag))
		// If the sum is NaN, this gives the other operand.
		VMAXPS(ymm(largest+k), ymm(k), ymm(largest+k))
	}
	ADDQ(U32(128), x)
	SUBQ(U32(128), left)
	JNE(LabelRef("columns"))
	VMAXPS(ymm(largest+1), ymm(largest), ymm(largest))
	VMAXPS(ymm(largest+3), ymm(largest+2), ymm(largest+2))
	VMAXPS(ymm(largest+2), ymm(largest), ymm(largest))
	VEXTRACTF128(U8(1), ymm(largest), xmm(0))
	VMAXPS(xmm(0), xmm(largest), xmm(largest))
	VMOVHLPS(xmm(largest), xmm(largest), xmm(0))
	VMAXPS(xmm(0), xmm(largest), xmm(largest))
	VMOVSHDUP(xmm(largest), xmm(0))
	VMAXSS(xmm(0), xmm(largest), xmm(largest))
	bits := GP32()
	VMOVD(xmm(largest), bits)
	VZEROUPPER()
	Store(bits, ReturnIndex(0))
	RET()
}
