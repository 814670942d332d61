package plugins

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/entrosdp/entrosdp/plugins/internal/wire"
)

// remote is a running plugin, as an operator. Its first fault stops it, and is the error of every later call.
type remote struct {
	fields
	name        string
	process     *process
	client      *goplugin.Client
	service     wire.OperatorClient
	description *wire.Description
	timeout     time.Duration
	hurry       <-chan struct{} // closed once the user wants to stop

	mutex    sync.Mutex
	shared   wire.Mapping
	lastTime time.Duration // of the last product
	lastCols int
	failure  error
	closed   bool
}

const (
	hurriedTimeout = 2 * time.Second
	watchInterval  = 50 * time.Millisecond
)

// call runs an exchange under the timeout, or for ten times the expected time if that is longer.
// It is never abandoned otherwise, since the plugin would go on writing to the shared memory.
func (r *remote) call(what string, expected time.Duration, exchange func(context.Context) error) error {
	if r.failure != nil {
		return r.failure
	}
	ctx, end := context.WithCancelCause(context.Background())
	go r.watch(ctx, end, what, expected)
	err := exchange(ctx)
	end(nil)
	if late := context.Cause(ctx); !errors.Is(late, context.Canceled) {
		return r.fail(late)
	}
	if err != nil {
		return r.fail(r.explain(what, err))
	}
	return nil
}

// watch counts ticks and not the clock, so that time for which we were suspended is not held against the plugin.
func (r *remote) watch(ctx context.Context, end context.CancelCauseFunc, what string, expected time.Duration) {
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	allowed, advice := max(r.timeout, 10*expected), "if it needs longer, raise the plugin timeout"
	for waited, hurry := time.Duration(0), r.hurry; waited < allowed; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			waited += watchInterval
		case <-hurry:
			if hurry = nil; waited+max(hurriedTimeout, 10*expected) < allowed {
				allowed, advice = waited+max(hurriedTimeout, 10*expected), "the run had to end"
			}
		}
	}
	late := fmt.Errorf("gave no answer within %v during %s, and was stopped; %s", allowed.Round(time.Millisecond), what, advice)
	if end(late); errors.Is(context.Cause(ctx), late) {
		r.process.kill()
	}
}

// explain puts the error of an exchange in the user's terms.
func (r *remote) explain(what string, err error) error {
	if _, isBreach := errors.AsType[breach](err); isBreach || r.process.lifeline == nil {
		return err
	}
	s, fromGRPC := status.FromError(err)
	patience := 20 * time.Millisecond // for its last words
	if !fromGRPC && r.service == nil || s.Code() == codes.Unavailable || s.Code() == codes.Canceled {
		patience = exitPatience
	}
	switch ended := r.process.endsWithin(patience); {
	case ended && r.process.cmd.ProcessState != nil:
		return fmt.Errorf("ended during %s (%v)", what, r.process.cmd.ProcessState)
	case fromGRPC:
		return fmt.Errorf("failed during %s: %.500s", what, s.Message())
	}
	return err
}

// fail stops the plugin, and returns the cause with the end of its stderr.
func (r *remote) fail(cause error) error {
	if r.process.kill(); r.process.lifeline != nil {
		r.process.endsWithin(exitPatience)
	}
	r.failure = fmt.Errorf("plugin %s: %w%s", r.name, cause, r.process.log.ending())
	return r.failure
}
