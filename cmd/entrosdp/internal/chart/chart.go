// Package chart draws scatter and line plots as SVG or PNG. It stands in for gonum/plot,
// whose start-up would add 5 ms to every run.
package chart

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strings"
)

// Panel is one plot.
type Panel struct {
	Title, XLabel, YLabel string
	LogX, LogY            bool
	Dots                  []Dot
	Curves                []Curve
	Marks                 []Mark
}

// Dot is a point, coloured by its group. A negative group is grey.
type Dot struct {
	X, Y  float64
	Group int
}

// Curve is a line through points. Those that an axis cannot show are left out.
type Curve struct {
	X, Y []float64
	// Label, if not empty, puts the curve in the legend.
	Label string
	// Colour numbers a palette, and Dash is 0 for a solid line, 1 for dashes and 2 for dots.
	Colour, Dash int
	// Marked draws the points too.
	Marked bool
}

// Mark is a labelled vertical line.
type Mark struct {
	X     float64
	Label string
}

type point struct{ x, y float64 }

// canvas is a picture in the making, with y downward.
type canvas interface {
	line(colour color.RGBA, width float64, through ...point)
	dot(colour color.RGBA, radius float64, at point)
	// text puts the given share of the text's width to the left of the point.
	text(colour color.RGBA, at point, share float64, text string)
	// upward writes from bottom to top, centred on the point.
	upward(colour color.RGBA, at point, text string)
	write(w io.Writer) error
}

const (
	panelWidth, panelHeight  = 560, 500
	left, right, top, bottom = 80, 20, 40, 55 // the margins
	fontSize                 = 13
)

// CheckName refuses a file name whose ending is not that of a known format.
func CheckName(name string) error {
	if ending := strings.ToLower(filepath.Ext(name)); ending != ".png" && ending != ".svg" {
		return fmt.Errorf("the name of the plot, %s, must end in .png or .svg", name)
	}
	return nil
}

// Write draws the panels side by side, in the format that the name ends in.
func Write(w io.Writer, name string, panels ...Panel) (err error) {
	height := panelHeight
	for _, p := range panels {
		height = max(height, panelHeight+p.legendRows()*legendRow)
	}
	var c canvas = newSVG(len(panels)*panelWidth, height)
	if strings.EqualFold(filepath.Ext(name), ".png") {
		c, err = newRaster(len(panels)*panelWidth, height)
		if err != nil {
			return err
		}
	}
	for i, p := range panels {
		p.draw(c, float64(i*panelWidth))
	}
	return c.write(w)
}

var (
	ink        = color.RGBA{0x22, 0x22, 0x22, 0xff}
	gridColour = color.RGBA{0xe2, 0xe2, 0xe2, 0xff}
	accent     = color.RGBA{0xc8, 0x28, 0x28, 0xff}
)

// groupColour steps around the hues by the golden angle, so that groups with near numbers differ most.
func groupColour(group int) color.RGBA {
	if group < 0 {
		return color.RGBA{0xaa, 0xaa, 0xaa, 0xff}
	}
	sin, cos := math.Sincos(-0.5 + 2.39996*float64(group))
	r, g, b := color.YCbCrToRGB(uint8(105+group%3*30), uint8(128+80*cos), uint8(128+80*sin))
	return color.RGBA{r, g, b, 0xff}
}

// axes returns those that hold all of a panel whose left edge is at the offset.
func (p Panel) axes(offset float64) (x, y *axis) {
	x = newAxis(offset+left, offset+panelWidth-right, p.LogX)
	y = newAxis(panelHeight-bottom, top, p.LogY)
	for _, dot := range p.Dots {
		x.include(dot.X)
		y.include(dot.Y)
	}
	for _, curve := range p.Curves {
		x.include(curve.X...)
		y.include(curve.Y...)
	}
	for _, mark := range p.Marks {
		x.include(mark.X)
	}
	x.pad()
	y.pad()
	return x, y
}

func (p Panel) draw(c canvas, offset float64) {
	x, y := p.axes(offset)
	p.drawFrame(c, x, y)
	radius := max(1.1, min(4, 80/math.Sqrt(float64(len(p.Dots)))))
	for _, dot := range p.Dots {
		c.dot(groupColour(dot.Group), radius, point{x.at(dot.X), y.at(dot.Y)})
	}
	for _, curve := range p.Curves {
		var through []point
		for i := range curve.X {
			if x.shows(curve.X[i]) && y.shows(curve.Y[i]) {
				through = append(through, point{x.at(curve.X[i]), y.at(curve.Y[i])})
			}
		}
		curve.draw(c, through)
	}
	p.drawLegend(c, offset)
	for _, mark := range p.Marks {
		c.line(accent, 1.5, point{x.at(mark.X), y.from}, point{x.at(mark.X), y.to})
		// The label goes on the side that faces the middle.
		side := math.Round((mark.X - x.low) / (x.high - x.low))
		c.text(accent, point{x.at(mark.X) + 6 - 12*side, y.to + 18}, side, mark.Label)
	}
}

func (p Panel) drawFrame(c canvas, x, y *axis) {
	for _, tick := range x.ticks() {
		c.line(gridColour, 1, point{x.at(tick), y.from}, point{x.at(tick), y.to})
		c.text(ink, point{x.at(tick), y.from + 18}, 0.5, tickLabel(tick))
	}
	for _, tick := range y.ticks() {
		c.line(gridColour, 1, point{x.from, y.at(tick)}, point{x.to, y.at(tick)})
		c.text(ink, point{x.from - 6, y.at(tick) + 4}, 1, tickLabel(tick))
	}
	c.line(ink, 1, point{x.from, y.to}, point{x.from, y.from}, point{x.to, y.from})
	c.text(ink, point{(x.from + x.to) / 2, y.to - 14}, 0.5, p.Title)
	c.text(ink, point{(x.from + x.to) / 2, y.from + 42}, 0.5, p.XLabel)
	c.upward(ink, point{x.from - left + 18, (y.from + y.to) / 2}, p.YLabel)
}
