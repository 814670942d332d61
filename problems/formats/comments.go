package formats

import (
	"bytes"
	"slices"
	"strings"
)

// Some lines that open with the mark of a comment are more than that. An id may start with #, as a hashtag does, so
// such a line is a row if other rows have its first field for an id. And the files of two kinds of model say in a
// comment what they hold: dimod's COO has "# vartype=SPIN", and a .qs file has "# ObjectiveOffset 10".

const commentMarks = "#%/"

var (
	vartypeComment = lazyPattern(`(?i)^[\s"]*#.*?\bvartype[\s",;]*[:=][\s",;]*(?:Vartype\.)?(\w+)`)
	offsetComment  = lazyPattern(`(?i)^[\s"]*#[\s",;]*ObjectiveOffset[\s",;=:]+([^\s";]+)`)
)

// keepComments sets aside, from now on, those that keeps chooses, and drops the earlier ones that it does not.
func (l *lines) keepComments(keeps func(text []byte) bool) {
	l.keeps = keeps
	l.comments = slices.DeleteFunc(l.comments, func(at line) bool { return !keeps(at.text) })
}

func anyComment([]byte) bool { return true }

// keepComment is given each line without content.
func (l *lines) keepComment(text []byte) {
	if l.keeps == nil || !bytes.ContainsAny(text, commentMarks) || !l.keeps(text) {
		return
	}
	if len(l.comments) == cap(l.comments) {
		l.err = l.admit(0, 0, int64(len(l.comments)))
	}
	l.comments = append(l.comments, line{l.number, bytes.Clone(text)})
}

// opensWithMarkedID reports whether text follows the mark at once, as in #go, and not as in "# a remark".
func opensWithMarkedID(text []byte) bool {
	text = bytes.TrimLeft(text, padding)
	after := bytes.TrimLeft(text, commentMarks)
	return len(after) < len(text) && len(after) > 0 && after[0] != ' ' && !isSeparator(after[0])
}

// noteMarkedRows tells of comments that have the shape of a row. The first may be on an unknown line, which is 0.
func (s *source) noteMarkedRows(count int, first line) {
	switch {
	case count > 0 && first.number == 0:
		s.note("%d line(s) that look like rows were skipped as comments", count)
	case count > 0:
		s.note("%d line(s) that look like rows were skipped as comments; the first is line %d of %s: %s. "+
			"Quotes around its first field make such a line a row", count, first.number, s.name, excerpt(first.text))
	}
}

// noteKeptComments is noteMarkedRows for those that were set aside.
func (l *lines) noteKeptComments() {
	rows := slices.DeleteFunc(l.comments, func(at line) bool { return !opensWithMarkedID(at.text) || isDeclaration(at.text) })
	if len(rows) > 0 {
		l.noteMarkedRows(len(rows), rows[0])
	}
}

func isDeclaration(text []byte) bool {
	// The letter spares most comments the patterns.
	return bytes.ContainsAny(text, "vV") && (vartypeComment().Match(text) || offsetComment().Match(text))
}

// isQuotedDeclaration reports one that has been through a spreadsheet.
func isQuotedDeclaration(text []byte) bool {
	return bytes.HasPrefix(text, []byte(`"#`)) && isDeclaration(text)
}

// opensWithDeclaration looks at the comments among the first lines.
func (l *lines) opensWithDeclaration() bool {
	l.keepComments(isDeclaration)
	l.peek(preambleLines)
	return len(l.comments) > 0
}

// declaredModel returns what the comments that were set aside say, and whether one of them was dimod's.
func (l *lines) declaredModel(separator byte) (m model, isCOO bool, err error) {
	hasOffset := false
	for _, at := range l.comments {
		if !isDeclaration(at.text) {
			continue
		}
		if vartype := vartypeComment().FindSubmatch(at.text); vartype != nil {
			isCOO = true
			domain := Domain(strings.ToLower(string(vartype[1])))
			if domain != Binary && domain != Spin {
				return m, false, l.fault(at.number, "the variables are %s, and must be BINARY or SPIN", excerpt(vartype[1]))
			}
			if m.domain != "" && m.domain != domain {
				return m, false, l.fault(at.number, "an earlier line has made the variables %s", m.domain)
			}
			m.domain = domain
			continue
		}
		field := bytes.TrimRight(offsetComment().FindSubmatch(at.text)[1], ",")
		m.offset, err = parseNumber(field, separator)
		switch {
		case err != nil:
			return m, false, l.fault(at.number, "the offset %s %v", excerpt(field), err)
		case hasOffset:
			return m, false, l.fault(at.number, "an earlier line has given an offset too")
		}
		hasOffset = true
	}
	if hasOffset && m.domain == "" {
		m.domain = Binary
	}
	return m, isCOO, nil
}
