//go:build !purego

package kernel

import "unsafe"

// screenSIMD does the points as far as they come in fours, and returns how many that is.
func screenSIMD(scores []Lanes, marks []uint32, tile []Lanes, limits *Lanes, points, bias []float32) int {
	rows := len(bias) &^ 3
	if active == portable || rows == 0 || len(tile) == 0 {
		return 0
	}
	run, width := screen16, 16
	if active == avx512 {
		run, width = screen32, 32
	}
	for lane := 0; lane < TileLanes; lane += width {
		markBytes := (*byte)(unsafe.Add(unsafe.Pointer(&marks[0]), lane/8))
		run(pointer(scores[0][lane:]), markBytes, pointer(tile[0][lane:]), pointer(limits[lane:]),
			pointer(points), pointer(bias), rows, 4*len(tile))
	}
	return rows
}
