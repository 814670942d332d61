// Package chart draws scatter and line plots as SVG or PNG. It stands in for gonum/plot,
// whose start-up would add about a fifth to the time of a small Max-Cut run.
package chart

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"
)

// Panel is one plot.
type Panel struct {
	Title, XLabel string
	Dots          []Dot
	Curves        []Curve
	Marks         []Mark
}

// Dot is a point, coloured by its group. A negative group is grey.
type Dot struct {
	X, Y  float64
	Group int
}

// Curve is a line through points.
type Curve struct{ X, Y []float64 }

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
	write(w io.Writer) error
}

const (
	panelWidth, panelHeight  = 560, 500
	left, right, top, bottom = 70, 20, 40, 55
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
	var c canvas = newSVG(len(panels)*panelWidth, panelHeight)
	if strings.EqualFold(filepath.Ext(name), ".png") {
		if c, err = newRaster(len(panels)*panelWidth, panelHeight); err != nil {
			return err
		}
	}
	for i, p := range panels {
		p.draw(c, float64(i*panelWidth))
	}
	return c.write(w)
}

// axis maps a range of values to a range of positions.
type axis struct{ low, high, from, to float64 }

func (a *axis) include(values ...float64) {
	for _, value := range values {
		a.low, a.high = min(a.low, value), max(a.high, value)
	}
}

func (a *axis) pad() {
	if a.low > a.high {
		a.low, a.high = 0, 1
	}
	margin := max(0.03*(a.high-a.low), 1e-9*math.Abs(a.low), 1e-300)
	a.low, a.high = a.low-margin, a.high+margin
}

func (a *axis) at(value float64) float64 { return a.from + (value-a.low)/(a.high-a.low)*(a.to-a.from) }

// ticks returns about six multiples of 1, 2 or 5 times a power of ten.
func (a *axis) ticks() (values []float64) {
	rough := (a.high - a.low) / 7
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{2, 2.5, 2} {
		if step < rough {
			step *= factor
		}
	}
	for multiple := math.Ceil(a.low / step); multiple*step <= a.high && len(values) < 10; multiple++ {
		values = append(values, multiple*step+0)
	}
	return values
}

var (
	ink    = color.RGBA{0x22, 0x22, 0x22, 0xff}
	faint  = color.RGBA{0xe2, 0xe2, 0xe2, 0xff}
	accent = color.RGBA{0xc8, 0x28, 0x28, 0xff}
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

func (p Panel) draw(c canvas, offset float64) {
	x := &axis{math.Inf(1), math.Inf(-1), offset + left, offset + panelWidth - right}
	y := &axis{math.Inf(1), math.Inf(-1), panelHeight - bottom, top}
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
	p.drawFrame(c, x, y)
	radius := max(1.1, min(4, 80/math.Sqrt(float64(len(p.Dots)))))
	for _, dot := range p.Dots {
		c.dot(groupColour(dot.Group), radius, point{x.at(dot.X), y.at(dot.Y)})
	}
	for group, curve := range p.Curves {
		through := make([]point, len(curve.X))
		for i := range through {
			through[i] = point{x.at(curve.X[i]), y.at(curve.Y[i])}
		}
		c.line(groupColour(group), 1.8, through...)
	}
	for _, mark := range p.Marks {
		c.line(accent, 1.5, point{x.at(mark.X), y.from}, point{x.at(mark.X), y.to})
		side := math.Round((mark.X - x.low) / (x.high - x.low))
		c.text(accent, point{x.at(mark.X) + 6 - 12*side, y.to + 18}, side, mark.Label)
	}
}

func (p Panel) drawFrame(c canvas, x, y *axis) {
	for _, tick := range x.ticks() {
		c.line(faint, 1, point{x.at(tick), y.from}, point{x.at(tick), y.to})
		c.text(ink, point{x.at(tick), y.from + 18}, 0.5, strconv.FormatFloat(tick, 'g', 6, 64))
	}
	for _, tick := range y.ticks() {
		c.line(faint, 1, point{x.from, y.at(tick)}, point{x.to, y.at(tick)})
		c.text(ink, point{x.from - 6, y.at(tick) + 4}, 1, strconv.FormatFloat(tick, 'g', 6, 64))
	}
	c.line(ink, 1, point{x.from, y.to}, point{x.from, y.from}, point{x.to, y.from})
	c.text(ink, point{(x.from + x.to) / 2, y.to - 14}, 0.5, p.Title)
	c.text(ink, point{(x.from + x.to) / 2, y.from + 42}, 0.5, p.XLabel)
}
