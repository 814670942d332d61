package formats

import "bytes"

// A quoted field of a CSV file may hold line breaks, and its row then spans several lines. The separator is not
// yet known when the first rows are read, so a quote opens a field after any of them. Between spaces a quote may be
// a word, so lines are joined only if the field closes properly and the row has a separator outside its quotes.

const (
	separators = ",;\t"
	// A row that spans lines may have this many bytes.
	longestSpanningRow = 1 << 20
)

// quoting is the state of that in a [lines].
type quoting struct {
	spansLines bool // the format has such fields
	seen       bool // the buffer has a quote
	met        bool // a line has ended within a quoted field
}

// rowScanner follows the quotes of a row.
type rowScanner struct {
	inside    bool // a quoted field
	separated bool // a separator has come outside the quotes
	malformed bool // text has followed a closing quote
}

// scan goes through one line of the row.
func (r *rowScanner) scan(text []byte) {
	atStart := !r.inside
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case r.inside && bytes.HasPrefix(text[i:], []byte(`""`)):
			i++
		case r.inside && c == '"':
			after := bytes.TrimLeft(text[i+1:], " ")
			r.inside = false
			r.malformed = r.malformed || len(after) > 0 && !isSeparator(after[0])
		case r.inside || c == ' ':
		case atStart && c == '"':
			r.inside = true
			atStart = false
		default:
			atStart = isSeparator(c)
			r.separated = r.separated || atStart
		}
	}
}

func isSeparator(c byte) bool { return c == ',' || c == ';' || c == '\t' }

// wholeRow returns a line together with any that its quotes reach into.
func (l *lines) wholeRow(text []byte) (line, bool) {
	row := line{l.number, text}
	var quotes rowScanner
	if bytes.IndexByte(text, '"') >= 0 {
		quotes.scan(text)
	}
	if !quotes.inside || quotes.malformed {
		return row, true
	}
	row.text = bytes.Clone(text)
	further := l.linesToClose(quotes)
	if further > 0 && !l.quoting.met {
		l.note("a quoted field on line %d of %s holds a line break, so that its row ends on line %d",
			row.number, l.name, row.number+further)
	}
	l.quoting.met = true
	// After one failure quotes are words, or the file is refused. Either way the search is not repeated.
	l.quoting.spansLines = further > 0
	for range further {
		more, _ := l.raw() // a fault is in l.err
		row.text = append(append(row.text, '\n'), more...)
	}
	return row, l.err == nil
}

// linesToClose counts the unread lines that belong to an open row. It is 0 if they do not complete one.
func (l *lines) linesToClose(open rowScanner) int {
	for l.err == nil {
		ahead := &lines{unread: l.unread[:min(len(l.unread), longestSpanningRow)], finished: true}
		quotes := open
		for quotes.inside {
			text, ok := ahead.raw()
			if !ok {
				break
			}
			quotes.scan(text)
		}
		ranOut := len(ahead.unread) == 0
		switch {
		case ranOut && !l.finished && len(l.unread) < longestSpanningRow:
			l.fill()
		case quotes.inside || quotes.malformed || !quotes.separated:
			return 0
		default:
			return ahead.number
		}
	}
	return 0
}

// checkQuotes refuses a row that ends within a quoted field, whose next line would pass for a row.
func (l *lines) checkQuotes(at line, separator byte) error {
	if separator == whitespace { // between spaces a quote may be a word
		return nil
	}
	for text := at.text; bytes.IndexByte(text, '"') >= 0; {
		text = bytes.TrimLeft(text, " ")
		_, rest, closed := unquote(text)
		if text[0] == '"' && !closed {
			return l.fault(at.number, "the quote in %s is not closed", excerpt(text))
		}
		_, text, _ = bytes.Cut(rest, []byte{separator})
	}
	return nil
}
