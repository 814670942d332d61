package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// screen emits kernel.Screen for two registers of a tile's lanes, four rows at a time.
// A register has width bytes.
func screen(width int) {
	TEXT(fmt.Sprint("screen", width/2), NOSPLIT,
		"func(scores, marks, tile, limits, points, bias *byte, rows, rowBytes int)")
	Pragma("noescape")
	const tileBytes, rowsAtOnce = 128, 4
	// The numbers of the vector registers. 0 to 7 hold the scores.
	const query, coordinate, limit = 8, 10, 12
	scores, marks, tile, limits := integer("scores"), integer("marks"), integer("tile"), integer("limits")
	points, bias, rows, rowBytes := integer("points"), integer("bias"), integer("rows"), integer("rowBytes")
	threeRows, end, column := GP64(), GP64(), GP64()
	LEAQ(Mem{Base: rowBytes, Index: rowBytes, Scale: 2}, threeRows)
	for half := range 2 {
		VMOVUPS(Mem{Base: limits, Disp: half * width}, vector(limit+half, width))
	}

	Label("rows")
	for sum := range 2 * rowsAtOnce {
		VBROADCASTSS(Mem{Base: bias, Disp: 4 * (sum / 2)}, vector(sum, width))
	}
	MOVQ(tile, column)
	LEAQ(Mem{Base: points, Index: rowBytes, Scale: 1}, end)
	Label("coordinate")
	for half := range 2 {
		VMOVUPS(Mem{Base: column, Disp: half * width}, vector(query+half, width))
	}
	entries := [rowsAtOnce]Mem{
		{Base: points},
		{Base: points, Index: rowBytes, Scale: 1},
		{Base: points, Index: rowBytes, Scale: 2},
		{Base: points, Index: threeRows, Scale: 1},
	}
	for row, entry := range entries {
		VBROADCASTSS(entry, vector(coordinate, width))
		for half := range 2 {
			VFMADD231PS(vector(query+half, width), vector(coordinate, width), vector(2*row+half, width))
		}
	}
	ADDQ(U32(tileBytes), column)
	ADDQ(U8(4), points)
	CMPQ(points, end)
	JLT(LabelRef("coordinate"))

	const lessThan = 1
	for sum := range 2 * rowsAtOnce {
		row, half := sum/2, sum%2
		VMOVUPS(vector(sum, width), Mem{Base: scores, Disp: row*tileBytes + half*width})
		mark := Mem{Base: marks, Disp: 4*row + half*width/32}
		if width == 64 {
			below := K()
			VCMPPS(U8(lessThan), vector(limit+half, width), vector(sum, width), below)
			KMOVW(below, mark)
		} else {
			below := GP32()
			VCMPPS(U8(lessThan), ymm(limit+half), ymm(sum), ymm(sum))
			VMOVMSKPS(ymm(sum), below)
			MOVB(below.As8(), mark)
		}
	}
	ADDQ(threeRows, points)
	ADDQ(U32(rowsAtOnce*tileBytes), scores)
	ADDQ(U8(4*rowsAtOnce), marks)
	ADDQ(U8(4*rowsAtOnce), bias)
	SUBQ(U8(rowsAtOnce), rows)
	JGT(LabelRef("rows"))
	VZEROUPPER()
	RET()
}
