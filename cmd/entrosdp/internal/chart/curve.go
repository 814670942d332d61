package chart

import (
	"image/color"
	"math"
)

// palette is that of Okabe and Ito, which colour-blind readers can tell apart, without its yellow.
var palette = []color.RGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x22, 0x22, 0x22, 0xff},
}

// Black is the Colour for a line of reference.
const Black = 6

// NoLine is the Dash for marks alone.
const NoLine = -1

const (
	curveWidth = 1.8
	markRadius = 3.2
	dashGap    = 4.5
)

// dashLengths has that of a dash and that of a dot.
var dashLengths = [...]float64{8, 1.5}

func (curve Curve) draw(c canvas, through []point) {
	colour := palette[curve.Colour%len(palette)]
	if curve.Dash == 0 {
		c.line(colour, curveWidth, through...)
	} else if curve.Dash != NoLine {
		length := dashLengths[(curve.Dash-1)%len(dashLengths)]
		for _, dash := range dashes(through, length, dashGap) {
			c.line(colour, curveWidth, dash...)
		}
	}
	if curve.Marked {
		for _, at := range through {
			c.dot(colour, markRadius, at)
		}
	}
}

// dashes cuts a line into pieces of one length, with gaps of another.
func dashes(through []point, length, gap float64) (all [][]point) {
	drawing := false
	remaining := 0.0 // of the current piece or gap
	for i := 1; i < len(through); i++ {
		for from, to := through[i-1], through[i]; from != to; {
			if remaining <= 0 {
				drawing = !drawing
				remaining = gap
				if drawing {
					all = append(all, []point{from})
					remaining = length
				}
			}
			distance := math.Hypot(to.x-from.x, to.y-from.y)
			if share := remaining / distance; share < 1 {
				from = point{from.x + share*(to.x-from.x), from.y + share*(to.y-from.y)}
			} else {
				from = to
			}
			remaining -= distance
			if drawing {
				all[len(all)-1] = append(all[len(all)-1], from)
			}
		}
	}
	return all
}

// The legend lies under the plot, where it hides nothing.
const legendRow, legendSample = 20, 30

func (p Panel) legend() (labelled []Curve, columns int) {
	longest := 0
	for _, curve := range p.Curves {
		if curve.Label != "" {
			labelled = append(labelled, curve)
			longest = max(longest, len([]rune(curve.Label)))
		}
	}
	const padding, letterWidth, mostColumns = 18, 7, 3
	entryWidth := legendSample + padding + letterWidth*longest
	return labelled, max(1, min((panelWidth-left)/entryWidth, mostColumns))
}

func (p Panel) legendRows() int {
	labelled, columns := p.legend()
	return (len(labelled) + columns - 1) / columns
}

func (p Panel) drawLegend(c canvas, offset float64) {
	labelled, columns := p.legend()
	columnWidth := (panelWidth - left) / columns
	for i, curve := range labelled {
		row, column := i/columns, i%columns
		at := point{offset + float64(left+column*columnWidth), float64(panelHeight + 6 + row*legendRow)}
		if curve.Marked {
			curve.draw(c, []point{{at.x + legendSample/2, at.y}})
		}
		curve.Marked = false
		curve.draw(c, []point{at, {at.x + legendSample, at.y}})
		c.text(ink, point{at.x + legendSample + 6, at.y + 4}, 0, curve.Label)
	}
}
