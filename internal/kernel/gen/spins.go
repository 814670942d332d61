package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// splatWord sets every 64 bits of a register to those of an integer.
func splatWord(word reg.Register, register int) {
	VMOVQ(word, xmm(register))
	VPBROADCASTQ(xmm(register), ymm(register))
}

func splatConstant(bits uint64, register int) {
	word := GP64()
	MOVQ(U64(bits), word)
	splatWord(word, register)
}

// metropolisBytes emits kernel.MetropolisBytes for at least one row.
func metropolisBytes() {
	TEXT("metropolisBytes", NOSPLIT, "func(spins, own *byte, start *int, entries, noise *byte, rows int, seed uint64)")
	Pragma("noescape")
	// The first three of these vector registers come in pairs, for the halves of a row.
	const field, term, spin, weight, least, toggle = 0, 2, 4, 6, 7, 8
	splatConstant(0x8181818181818181, least) // −127, since −128 has no negative
	splatConstant(0xfefefefefefefefe, toggle)
	spins, own, start := integer("spins"), integer("own"), integer("start")
	entries, noise, rows, seed := integer("entries"), integer("noise"), integer("rows"), integer("seed")
	at, end, offset, multiplier := GP64(), GP64(), GP64(), GP64()
	MOVQ(U64(6364136223846793005), multiplier)
	MOVQ(Mem{Base: start}, at)

	Label("row")
	MOVQ(Mem{Base: start, Disp: 8}, end)
	zero(field)
	zero(field + 1)
	CMPQ(at, end)
	JGE(LabelRef("decide"))
	Label("entry")
	MOVL(Mem{Base: entries, Index: at, Scale: 4}, offset.As32())
	VPBROADCASTB(Mem{Base: entries, Index: at, Scale: 4}, ymm(weight))
	SHRL(U8(2), offset.As32())
	ANDL(I8(-64), offset.As32())
	for half := range 2 {
		VPSIGNB(Mem{Base: spins, Index: offset, Scale: 1, Disp: 32 * half}, ymm(weight), ymm(term+half))
		VPADDSB(ymm(term+half), ymm(field+half), ymm(field+half))
	}
	INCQ(at)
	CMPQ(at, end)
	JLT(LabelRef("entry"))

	Label("decide")
	IMULQ(multiplier, seed)
	INCQ(seed)
	MOVQ(seed, offset)
	SHRQ(U8(51), offset)
	for half := range 2 {
		gain := ymm(field + half)
		VMOVDQU(Mem{Base: own, Disp: 32 * half}, ymm(spin+half))
		VPMAXSB(ymm(least), gain, gain)
		VPSIGNB(ymm(spin+half), gain, gain)
		VPCMPGTB(Mem{Base: noise, Index: offset, Scale: 1, Disp: 32 * half}, gain, gain)
		VPAND(ymm(toggle), gain, gain)
		VPXOR(gain, ymm(spin+half), gain)
		VMOVDQU(gain, Mem{Base: own, Disp: 32 * half})
	}
	ADDQ(U8(64), own)
	ADDQ(U8(8), start)
	DECQ(rows)
	JNE(LabelRef("row"))
	VZEROUPPER()
	RET()
}

// lowestProduct emits the loop of kernel.LowestProduct, for a positive multiple of eight entries.
func lowestProduct() {
	TEXT("lowestProductF64", NOSPLIT, "func(x, y *byte, count int, tags *uint64, keep uint64, out *float64)")
	Pragma("noescape")
	// The first three of these vector registers come in pairs.
	const lowest, tag, product, keep, eight = 0, 2, 4, 6, 7
	x, y, count, tags := integer("x"), integer("y"), integer("count"), integer("tags")
	splatWord(integer("keep"), keep)
	splatConstant(8, eight)
	for half := range 2 {
		splatConstant(0x7ff0000000000000, lowest+half) // +∞
		VMOVDQU(Mem{Base: tags, Disp: 32 * half}, ymm(tag+half))
	}
	Label("eight")
	for half := range 2 {
		p := ymm(product + half)
		VMOVUPD(Mem{Base: x, Disp: 32 * half}, p)
		VMULPD(Mem{Base: y, Disp: 32 * half}, p, p)
		VPAND(ymm(keep), p, p)
		VPOR(ymm(tag+half), p, p)
		// If the product is NaN, this gives the other operand.
		VMINPD(ymm(lowest+half), p, ymm(lowest+half))
		VPADDQ(ymm(eight), ymm(tag+half), ymm(tag+half))
	}
	ADDQ(U8(64), x)
	ADDQ(U8(64), y)
	SUBQ(U8(8), count)
	JNE(LabelRef("eight"))
	VMINPD(ymm(lowest+1), ymm(lowest), ymm(lowest))
	VEXTRACTF128(U8(1), ymm(lowest), xmm(product))
	VMINPD(xmm(product), xmm(lowest), xmm(lowest))
	VMOVHLPS(xmm(lowest), xmm(lowest), xmm(product))
	VMINSD(xmm(product), xmm(lowest), xmm(lowest))
	VMOVSD(xmm(lowest), Mem{Base: integer("out")})
	VZEROUPPER()
	RET()
}

// addBytes emits kernel.AddBytes for a positive multiple of 32 entries.
func addBytes() {
	TEXT("addBytes", NOSPLIT, "func(sums, terms *byte, count int, signs uint64)")
	Pragma("noescape")
	const term, sign = 0, 2
	sums, terms, count := integer("sums"), integer("terms"), integer("count")
	splatWord(integer("signs"), sign)
	Label("loop")
	for half := range 2 {
		t, sum := ymm(term+half), Mem{Base: sums, Disp: 32 * half}
		VPMOVSXBW(Mem{Base: terms, Disp: 16 * half}, t)
		VPSIGNW(ymm(sign), t, t)
		VPADDW(sum, t, t)
		VMOVDQU(t, sum)
	}
	ADDQ(U8(64), sums)
	ADDQ(U8(32), terms)
	SUBQ(U8(32), count)
	JNE(LabelRef("loop"))
	VZEROUPPER()
	RET()
}
