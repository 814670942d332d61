package kernel

// TileLanes is the number of queries in a tile.
const TileLanes = 32

// Lanes has a number for each query of a tile.
type Lanes [TileLanes]float32

// Screen compares some points, of len(tile) coordinates each, with the queries of a tile, which holds
// coordinate after coordinate. It sets scores[i][q] = bias[i] + ⟨point i, query q⟩, and
// bit q of marks[i] if that is under limits[q].
func Screen(scores []Lanes, marks []uint32, tile []Lanes, limits *Lanes, points, bias []float32) {
	done := screenSIMD(scores[:len(bias)], marks[:len(bias)], tile, limits, points[:len(bias)*len(tile)], bias)
	if done > 0 && done < len(bias) {
		// The assembly takes points in fours, so it does the last four, some of them again.
		last := len(bias) - 4
		done = last + screenSIMD(scores[last:], marks[last:], tile, limits, points[last*len(tile):], bias[last:])
	}
	screenGo(scores[done:], marks[done:], tile, limits, points[done*len(tile):], bias[done:])
}

func screenGo(scores []Lanes, marks []uint32, tile []Lanes, limits *Lanes, points, bias []float32) {
	for i, b := range bias {
		row := &scores[i]
		*row = Lanes{}
		marks[i] = 0
		for c, x := range points[i*len(tile):][:len(tile)] {
			for q, y := range &tile[c] {
				row[q] += x * y
			}
		}
		for q := range row {
			row[q] += b
			if row[q] < limits[q] {
				marks[i] |= 1 << q
			}
		}
	}
}
