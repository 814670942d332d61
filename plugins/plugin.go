package plugins

import (
	"context"
	"errors"
	"time"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/examine"
)

// DefaultTimeout is the time that a plugin has to start, and for each call.
const DefaultTimeout = 30 * time.Second

func init() {
	framework.Operators.Register("plugin", "a matrix that another program serves", fromOptions)
}

func fromOptions(o *framework.Options) framework.Source {
	p := Plugin{
		Path:   o.String("path", "", "the program, by path or by name in the plugin directory"),
		Args:   o.Strings("arg", "an argument of the program"),
		Env:    o.Strings("env", "NAME=VALUE, or the NAME of a variable to pass on"),
		SHA256: o.String("sha256", "", "the hash that the file must have"),
	}
	seconds := o.Float("timeout", DefaultTimeout.Seconds(), 1e-3, 1e9, "seconds to start, and for each call")
	p.Timeout = time.Duration(seconds * float64(time.Second))
	p.Messages = o.Bool("messages", false, "send blocks as messages, even where memory could be shared")
	return p
}

// Plugin names a program that serves a matrix.
type Plugin struct {
	// Path is that of a file, or a name in the plugin directory: $ENTROSDP_PLUGIN_DIR, or else
	// entrosdp/plugins in the user's configuration directory. The system's search path is never used.
	Path string
	Args []string
	// Env adds to a minimal environment: NAME=VALUE, or a NAME whose value is passed on.
	Env []string
	// SHA256, if not empty, is the hash that the file must have, in hexadecimal.
	SHA256 string
	// Timeout limits the start and each call; 0 means [DefaultTimeout]. A product
	// may also take ten times as long as the earlier ones suggest.
	Timeout time.Duration
	// Messages sends blocks as messages, even where memory could be shared.
	Messages bool
}

// Open starts the program, and tests that its matrix is symmetric and linear. If the program hands over its
// entries, it is stopped at once and the operator has [framework.RowAccess].
//
// The program's stderr goes to the logger in ctx. The end of ctx does not stop it, since a solve then takes
// its last few products; but it cuts the timeout to two seconds.
func (p Plugin) Open(ctx context.Context) (_ framework.OpenOperator, err error) {
	r, err := p.start(ctx)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, r.Close())
		}
	}()
	findings, err := examine.Operator(context.WithoutCancel(ctx), r, 4)
	if err != nil {
		return nil, err
	}
	if err := findings.Fault(); err != nil {
		return nil, r.fail(err)
	}
	if r.description.GetHasEntries() {
		return r.takeOver(ctx)
	}
	if r.description.GetSpectrum() != nil {
		return bounded{r}, nil
	}
	return r, nil
}

// Fields returns the linear term of an Ising problem that came with a plugin's operator, or nil.
func Fields(op framework.Operator) []float64 {
	if p, ok := op.(interface{ linearTerm() []float64 }); ok {
		return p.linearTerm()
	}
	return nil
}

// fields is embedded in each kind of operator that Open returns, so that [Fields] finds it.
type fields []float64

func (f fields) linearTerm() []float64 { return f }

// bounded is a running plugin that knows its spectrum.
type bounded struct{ *remote }

func (b bounded) Spectrum() framework.Interval {
	claimed := b.description.GetSpectrum()
	return framework.Interval{Low: claimed.GetLow(), High: claimed.GetHigh()}
}
