package chart

import (
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"math"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

// pixels is the number of pixels to a unit of the layout.
const pixels = 1.5

type raster struct {
	image *image.RGBA
	face  font.Face
}

func newRaster(width, height int) (*raster, error) {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return nil, err
	}
	r := &raster{image: image.NewRGBA(image.Rect(0, 0, int(pixels*float64(width)), int(pixels*float64(height))))}
	draw.Draw(r.image, r.image.Rect, image.White, image.Point{}, draw.Src)
	r.face, err = opentype.NewFace(typeface, &opentype.FaceOptions{Size: pixels * fontSize, DPI: 72})
	return r, err
}

// stroke paints what lies within a radius of a segment, with an edge one pixel wide.
func (r *raster) stroke(colour color.RGBA, radius float64, a, b point) {
	a = point{pixels * a.x, pixels * a.y}
	b = point{pixels * b.x, pixels * b.y}
	radius *= pixels
	box := image.Rect(int(a.x), int(a.y), int(b.x), int(b.y)).Inset(-int(radius) - 2).Intersect(r.image.Rect)
	dx, dy := b.x-a.x, b.y-a.y
	for row := box.Min.Y; row < box.Max.Y; row++ {
		for column := box.Min.X; column < box.Max.X; column++ {
			x, y := float64(column)+0.5-a.x, float64(row)+0.5-a.y
			along := max(0, min((x*dx+y*dy)/(dx*dx+dy*dy+1e-9), 1))
			distance := math.Hypot(x-along*dx, y-along*dy)
			cover := max(0, min(radius+0.5-distance, 1))
			pixel := r.image.Pix[r.image.PixOffset(column, row):]
			for channel, value := range [...]uint8{colour.R, colour.G, colour.B} {
				pixel[channel] = uint8(cover*float64(value) + (1-cover)*float64(pixel[channel]))
			}
		}
	}
}

func (r *raster) line(colour color.RGBA, width float64, through ...point) {
	for i := 1; i < len(through); i++ {
		r.stroke(colour, width/2, through[i-1], through[i])
	}
}

func (r *raster) dot(colour color.RGBA, radius float64, at point) { r.stroke(colour, radius, at, at) }

func (r *raster) text(colour color.RGBA, at point, share float64, text string) {
	drawer := font.Drawer{Dst: r.image, Src: image.NewUniform(colour), Face: r.face}
	width := float64(drawer.MeasureString(text).Round())
	drawer.Dot = fixed.P(int(pixels*at.x-share*width), int(pixels*at.y))
	drawer.DrawString(text)
}

func (r *raster) write(w io.Writer) error { return png.Encode(w, r.image) }

func (r *raster) upward(colour color.RGBA, at point, text string) {
	const baseline = 2 * fontSize
	width := font.MeasureString(r.face, text).Ceil()
	mask := image.NewAlpha(image.Rect(0, 0, width, 2*baseline))
	drawer := font.Drawer{Dst: mask, Src: image.Opaque, Face: r.face, Dot: fixed.P(0, baseline)}
	drawer.DrawString(text)
	turned := image.NewAlpha(image.Rect(0, 0, 2*baseline, width))
	for i, alpha := range mask.Pix {
		turned.SetAlpha(i/width, width-1-i%width, color.Alpha{A: alpha})
	}
	box := turned.Rect.Add(image.Pt(int(pixels*at.x)-baseline, int(pixels*at.y)-width/2))
	draw.DrawMask(r.image, box, image.NewUniform(colour), image.Point{}, turned, image.Point{}, draw.Over)
}
