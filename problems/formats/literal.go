package formats

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
)

// Python prints the labels of variables as numbers, strings and tuples of those, and NumPy wraps them as in
// np.int64(3). JSON has the same but for its brackets. This file reads such literals, and evaluates nothing.

const deepestTuple = 16

// literal is a label or a number.
type literal struct {
	text     string // of a number or a string
	isString bool
	isTuple  bool
	items    []literal
}

// id returns the literal as Python's str would.
func (v literal) id() string {
	if !v.isTuple {
		return v.text
	}
	var items []string
	for _, item := range v.items {
		if item.isString {
			items = append(items, "'"+item.text+"'")
		} else {
			items = append(items, item.id())
		}
	}
	if len(items) == 1 {
		return "(" + items[0] + ",)"
	}
	return "(" + strings.Join(items, ", ") + ")"
}

// literalScanner keeps its first error, and stays at its place from then on.
type literalScanner struct {
	text  []byte
	place int
	err   error
}

// fail takes the arguments of fmt.Errorf.
func (s *literalScanner) fail(format string, arguments ...any) {
	if s.err == nil {
		s.err = fmt.Errorf(format, arguments...)
	}
}

func (s *literalScanner) expected(what string) {
	if s.place == len(s.text) {
		s.fail("the text ends where %s is expected", what)
	}
	s.fail("expected %s, found %s", what, excerpt(s.text[s.place:min(len(s.text), s.place+50)]))
}

// peek passes over spaces and comments, and returns the next byte. It is 0 at the end and after an error.
func (s *literalScanner) peek() byte {
	for s.err == nil && s.place < len(s.text) {
		switch c := s.text[s.place]; {
		case c == '#':
			s.place += lineEnd(s.text[s.place:])
		case c <= ' ':
			s.place++
		default:
			return c
		}
	}
	return 0
}

func (s *literalScanner) accept(c byte) bool {
	found := s.peek() == c
	if found {
		s.place++
	}
	return found
}

func (s *literalScanner) expect(c byte) {
	if !s.accept(c) {
		s.expected(strconv.Quote(string(c)))
	}
}

// items calls read for each item of a list with commas, up to its closing bracket.
func (s *literalScanner) items(closing byte, read func()) {
	for s.err == nil && !s.accept(closing) {
		read()
		if s.peek() != closing {
			s.expect(',')
		}
	}
}

func (s *literalScanner) literal(depth int) (v literal) {
	switch c := s.peek(); {
	case depth > deepestTuple:
		s.fail("tuples are nested more than %d deep", deepestTuple)
	case c == '\'' || c == '"':
		return literal{text: s.quoted(), isString: true}
	case c == '(' || c == '[':
		s.place++
		v.isTuple = true
		s.items(map[byte]byte{'(': ')', '[': ']'}[c], func() { v.items = append(v.items, s.literal(depth+1)) })
	default:
		v.text = s.word()
		if strings.HasPrefix(v.text, "np.") && s.accept('(') {
			v = s.literal(depth + 1)
			s.expect(')')
		}
	}
	return v
}

func (s *literalScanner) word() string {
	rest := s.text[s.place:]
	length := bytes.IndexAny(rest, " \t\r\n,:;=#()[]{}'\"")
	if length < 0 {
		length = len(rest)
	}
	if length == 0 {
		s.expected("a number, a string or a tuple")
	}
	s.place += length
	return string(rest[:length])
}

func (s *literalScanner) quoted() string {
	token := s.text[s.place:][:stringLength(s.text[s.place:])]
	quote := token[0]
	var text string
	switch {
	case len(token) < 2 || token[len(token)-1] != quote:
		s.fail("the string %s has no closing quote", excerpt(token))
		return ""
	case bytes.IndexByte(token, '\\') < 0:
		text = string(token[1 : len(token)-1])
	case quote == '"' && json.Unmarshal(token, &text) == nil:
	default:
		var runes []rune
		for rest := string(token[1 : len(token)-1]); rest != ""; {
			r, _, tail, err := strconv.UnquoteChar(rest, quote)
			if err != nil {
				s.fail("the string %s has an unknown escape", excerpt(token))
				return ""
			}
			runes, rest = append(runes, r), tail
		}
		text = string(runes)
	}
	s.place += len(token)
	return text
}

func (s *literalScanner) number() float64 {
	v := s.literal(0)
	value, err := parseNumber([]byte(v.text), whitespace)
	if err != nil || v.isString {
		s.fail("the value %s %v", excerpt([]byte(v.id())), cmp.Or(err, errNotNumber))
	}
	return value
}

// parseLabel reads a text that is one literal.
func parseLabel(text []byte) (literal, error) {
	s := literalScanner{text: text}
	v := s.literal(0)
	if s.peek() != 0 {
		s.expected("the end of the label")
	}
	return v, s.err
}
