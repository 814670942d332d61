package formats

import (
	"bytes"
	"strings"
)

// An LP file is free in its layout, but for the keywords that open its sections, which start a line.
// A backslash opens a comment. A name may hold almost any sign, and brackets too, as in x[0,1].

type lpKind int

const (
	lpSection lpKind = iota // also the end of the file, which is the section "end"
	lpLabel                 // a name before a colon
	lpName
	lpNumber
	lpSymbol
)

type lpToken struct {
	kind lpKind
	text string // for a section, the first of its keywords
	line int
}

// lpKeywords has the spellings of each section. Of two that start alike, the longer comes first.
var lpKeywords = [][]string{
	{"subject to", "such that", "s.t.", "st.", "st", "lazy constraints", "user cuts", "general constraints", "sos"},
	{"bounds", "bound"},
	{"binary", "binaries", "bin"},
	{"general", "generals", "gen", "integers", "integer"},
	{"semi-continuous", "semis", "semi"},
	{"end"},
}

var lpSenses = [][]string{
	{string(Minimize), "minimise", "minimum", "min"},
	{string(Maximize), "maximise", "maximum", "max"},
}

// lpScanner has one token at hand.
type lpScanner struct {
	lines    *lines
	keywords [][]string // that may open a line
	rest     []byte     // of the line
	whole    line
	lpToken
}

// cutKeyword returns the first spelling of the keyword that a text opens with, or nothing.
func cutKeyword(text []byte, keywords [][]string) (keyword string, rest []byte) {
	for _, spellings := range keywords {
		for _, word := range spellings {
			if len(text) < len(word) || !strings.EqualFold(string(text[:len(word)]), word) {
				continue
			}
			if rest := text[len(word):]; len(rest) == 0 || rest[0] == ' ' || rest[0] == '\t' {
				return spellings[0], rest
			}
		}
	}
	return "", text
}

// nextLine reports whether there is one. If it opens a section, that is the token at hand.
func (s *lpScanner) nextLine() (opensSection, ok bool) {
	text, ok := s.lines.raw()
	text, _, _ = bytes.Cut(text, []byte(`\`))
	text = bytes.TrimRight(text, padding)
	s.whole = line{s.lines.number, text}
	s.line = s.whole.number
	s.rest = bytes.TrimLeft(text, " \t")
	// An indented word that others follow is a name.
	keyword, rest := cutKeyword(s.rest, s.keywords)
	opensSection = keyword != "" && (len(rest) == 0 || len(s.rest) == len(text) || s.text == "")
	if opensSection {
		s.kind, s.text, s.rest = lpSection, keyword, rest
	}
	return opensSection, ok
}

func (s *lpScanner) advance() {
	afterBracket := s.is("]")
	for s.rest = bytes.TrimLeft(s.rest, " \t"); len(s.rest) == 0; {
		opensSection, ok := s.nextLine()
		if !ok {
			s.lpToken = lpToken{lpSection, "end", 0}
		}
		if opensSection || !ok {
			return
		}
	}
	length := 1
	switch c := s.rest[0]; {
	case strings.IndexByte("<>=", c) >= 0:
		s.kind = lpSymbol
		length = len(s.rest) - len(bytes.TrimLeft(s.rest, "<>="))
	case strings.IndexByte("+-*^:[]", c) >= 0 || c == '/' && afterBracket:
		s.kind = lpSymbol
	case isDigit(c) || c == '.':
		s.kind, length = lpNumber, lpNumberLength(s.rest)
	default:
		s.kind, length = lpName, lpNameLength(s.rest)
	}
	s.text, s.rest = string(s.rest[:length]), s.rest[length:]
	if rest, isLabel := bytes.CutPrefix(bytes.TrimLeft(s.rest, " \t"), []byte(":")); isLabel && s.kind != lpSymbol {
		s.kind, s.rest = lpLabel, rest
	}
}

func (s *lpScanner) is(symbol string) bool { return s.kind == lpSymbol && s.text == symbol }

func (s *lpScanner) accept(symbol string) bool {
	found := s.is(symbol)
	if found {
		s.advance()
	}
	return found
}

// lpNumberLength leaves out an e that no exponent follows, which starts a name.
func lpNumberLength(text []byte) int {
	const digits = "0123456789"
	rest := bytes.TrimLeft(text, digits+".")
	if len(rest) > 1 && lowerLetter(rest[0]) == 'e' {
		exponent := rest[1:]
		if exponent[0] == '+' || exponent[0] == '-' {
			exponent = exponent[1:]
		}
		if len(exponent) > 0 && isDigit(exponent[0]) {
			rest = bytes.TrimLeft(exponent, digits)
		}
	}
	return len(text) - len(rest)
}

func lpNameLength(text []byte) int {
	brackets := 0
	for i, c := range text {
		switch {
		case c == '[' || c == '(':
			brackets++
		case (c == ']' || c == ')') && brackets > 0:
			brackets--
		case c == ' ' || c == '\t' || brackets == 0 && strings.IndexByte("+-*^:<>=]", c) >= 0:
			return i
		}
	}
	return len(text)
}
