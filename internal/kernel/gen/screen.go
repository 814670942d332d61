package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// screen emits kernel.Screen for two registers of a tile's lanes, four rows at a time.
func screen(lane int) {
	TEXT(fmt.Sprint("screen", lane/2), NOSPLIT, "func(scores, marks, tile, limits, points, bias *byte, rows, rowBytes int)")
	Pragma("noescape")
	const tileBytes, rowsAtOnce, query, coordinate, limit = 128, 4, 8, 10, 12
	scores, marks, tile, limits := integer("scores"), integer("marks"), integer("tile"), integer("limits")
	points, bias, rows, rowBytes := integer("points"), integer("bias"), integer("rows"), integer("rowBytes")
	threeRows, end, column := GP64(), GP64(), GP64()
	LEAQ(Mem{Base: rowBytes, Index: rowBytes, Scale: 2}, threeRows)
	for half := range 2 {
		VMOVUPS(Mem{Base: limits, Disp: half * lane}, vector(limit+half, lane))
	}

	Label("rows")
	for sum := range 2 * rowsAtOnce {
		VBROADCASTSS(Mem{Base: bias, Disp: 4 * (sum / 2)}, vector(sum, lane))
	}
	MOVQ(tile, column)
	LEAQ(Mem{Base: points, Index: rowBytes, Scale: 1}, end)
	Label("coordinate")
	for half := range 2 {
		VMOVUPS(Mem{Base: column, Disp: half * lane}, vector(query+half, lane))
	}
	for row, entry := range [rowsAtOnce]Mem{
		{Base: points}, {Base: points, Index: rowBytes, Scale: 1}, {Base: points, Index: rowBytes, Scale: 2}, {Base: points, Index: threeRows, Scale: 1},
	} {
		VBROADCASTSS(entry, vector(coordinate, lane))
		for half := range 2 {
			VFMADD231PS(vector(query+half, lane), vector(coordinate, lane), vector(2*row+half, lane))
		}
	}
	ADDQ(U32(tileBytes), column)
	ADDQ(U8(4), points)
	CMPQ(points, end)
	JLT(LabelRef("coordinate"))

	const lessThan = 1
	for sum := range 2 * rowsAtOnce {
		row, half := sum/2, sum%2
		VMOVUPS(vector(sum, lane), Mem{Base: scores, Disp: row*tileBytes + half*lane})
		if mark := (Mem{Base: marks, Disp: 4*row + half*lane/32}); lane == 64 {
			below := K()
			VCMPPS(U8(lessThan), vector(limit+half, lane), vector(sum, lane), below)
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
