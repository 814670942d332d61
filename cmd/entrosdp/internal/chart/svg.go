package chart

import (
	"fmt"
	"image/color"
	"io"
	"strings"
)

type svg struct{ strings.Builder }

func newSVG(width, height int) *svg {
	s := &svg{}
	const opening = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" width="%[1]d" height="%[2]d" ` +
		`font-family="sans-serif" font-size="%d">` + "\n"
	fmt.Fprintf(&s.Builder, opening, width, height, fontSize)
	s.WriteString(`<rect width="100%" height="100%" fill="white"/>` + "\n")
	return s
}

func hex(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

func (s *svg) line(colour color.RGBA, width float64, through ...point) {
	fmt.Fprintf(&s.Builder, `<polyline fill="none" stroke="%s" stroke-width="%g" points="`, hex(colour), width)
	for _, p := range through {
		fmt.Fprintf(&s.Builder, "%.1f,%.1f ", p.x, p.y)
	}
	s.WriteString("\"/>\n")
}

func (s *svg) dot(colour color.RGBA, radius float64, at point) {
	fmt.Fprintf(&s.Builder, `<circle cx="%.1f" cy="%.1f" r="%.1f" fill="%s"/>`+"\n", at.x, at.y, radius, hex(colour))
}

func (s *svg) text(colour color.RGBA, at point, share float64, text string) {
	anchor := [...]string{"start", "middle", "end"}[int(2*share)]
	fmt.Fprintf(&s.Builder, `<text x="%.1f" y="%.1f" fill="%s" text-anchor="%s">`, at.x, at.y, hex(colour), anchor)
	s.WriteString(strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace(text))
	s.WriteString("</text>\n")
}

func (s *svg) write(w io.Writer) error {
	_, err := io.WriteString(w, s.String()+"</svg>\n")
	return err
}

func (s *svg) upward(colour color.RGBA, at point, text string) {
	fmt.Fprintf(&s.Builder, `<g transform="rotate(-90 %.1f %.1f)">`, at.x, at.y)
	s.text(colour, at, 0.5, text)
	s.WriteString("</g>\n")
}
