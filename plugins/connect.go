package plugins

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"github.com/rs/zerolog"
	"gonum.org/v1/gonum/floats"
	"google.golang.org/grpc"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/plugins/internal/wire"
)

// start runs the program and has it describe its matrix.
func (p Plugin) start(ctx context.Context) (*remote, error) {
	cmd, err := p.command()
	if err != nil {
		return nil, err
	}
	name := filepath.Base(p.Path)
	log := &transcript{log: zerolog.Ctx(ctx).With().Str("plugin", name).Logger()}
	r := &remote{
		name:    name,
		process: newProcess(cmd, log),
		timeout: cmp.Or(p.Timeout, DefaultTimeout),
		hurry:   ctx.Done(),
	}
	var token []byte
	if !p.Messages {
		token = r.offerMemory()
	}
	r.client = newClient(r.process)
	if err := r.call("its start", 0, func(ctx context.Context) error { return r.connect(ctx, token) }); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	log.log.Info().Int("dimension", r.Dim()).Str("transport", r.transport()).Msg("started")
	return r, nil
}

// newClient sets go-plugin up to make the connection only. The process, its log and its timeouts stay with us.
func newClient(child *process) *goplugin.Client {
	return goplugin.NewClient(&goplugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		Plugins:          goplugin.PluginSet{},
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		SkipHostEnv:      true,
		AutoMTLS:         encrypted,
		Logger:           hclog.NewNullLogger(),
		StartTimeout:     math.MaxInt64,
		UnixSocketConfig: &goplugin.UnixSocketConfig{TempDir: socketBase()},
		GRPCDialOptions: []grpc.DialOption{
			grpc.WithIdleTimeout(0), // the connection cannot be made again, so it must never idle out
			grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(64 * wire.ChunkBytes)),
		},
		RunnerFunc: func(_ hclog.Logger, wanted *exec.Cmd, socketDir string) (runner.Runner, error) {
			child.cmd.Env = append(child.cmd.Env, wanted.Env...)
			child.socketDir = socketDir
			return child, nil
		},
	})
}

// offerMemory passes a shared file to the child, and returns the random token that the file begins with.
// By that the child knows that the file has reached it. Without a token, messages serve.
func (r *remote) offerMemory() []byte {
	file, err := namelessFile()
	if err != nil {
		return nil
	}
	r.shared.File = file
	r.process.cmd.ExtraFiles = []*os.File{file}
	token := []byte(rand.Text())
	if _, err := file.Write(token); err != nil {
		return nil
	}
	return token
}

func (r *remote) connect(ctx context.Context, token []byte) error {
	protocol, err := r.client.Client()
	if err != nil {
		return err
	}
	r.service = wire.NewOperatorClient(protocol.(*goplugin.GRPCClient).Conn)
	r.description, err = r.service.Describe(ctx, &wire.DescribeRequest{SharedToken: token})
	if err != nil {
		return err
	}
	// With the socket's name gone, nobody else can connect, and nothing is left if we are killed.
	_ = os.RemoveAll(r.process.socketDir) // tried again on closing
	if token == nil {                     // it cannot share what it was not offered
		r.description.SharedMemory = false
	}
	if err := checkDescription(r.description); err != nil {
		return err
	}
	if r.description.GetHasFields() {
		return r.fetchFields(ctx)
	}
	return nil
}

func checkDescription(d *wire.Description) error {
	if d.GetDimension() < 1 || d.GetDimension() > operators.MaxDim {
		return fmt.Errorf("has the dimension %d, which is not from 1 to %d", d.GetDimension(), operators.MaxDim)
	}
	low, high := d.GetSpectrum().GetLow(), d.GetSpectrum().GetHigh() // both 0 if it gives none
	isFiniteInterval := low <= high && high-low <= math.MaxFloat64
	if !isFiniteInterval {
		return fmt.Errorf("gives its spectrum as [%v, %v], which is no finite interval", low, high)
	}
	return nil
}

func (r *remote) fetchFields(ctx context.Context) error {
	stream, err := r.service.Fields(ctx, &wire.Empty{})
	if err != nil {
		return err
	}
	r.fields = make([]float64, r.Dim())
	if err := wire.Receive(wire.Bytes(r.fields), stream.Recv); err != nil {
		return fmt.Errorf("for its fields, %w", err)
	}
	if sum := floats.Norm(r.fields, 1); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return fmt.Errorf("has a field that is %w", framework.ErrNotFinite)
	}
	return nil
}

// A plugin has this long to end by itself once its stdin is closed.
const exitPatience = time.Second

// Close stops the program and frees the shared memory.
func (r *remote) Close() error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.closed {
		return nil
	}
	r.closed = true
	r.failure = cmp.Or(r.failure, fmt.Errorf("plugin %s: it is closed", r.name))
	if p := r.process; p.wasStarted() {
		_ = p.stdin.Close() // it is closed already if the child has ended
		if !p.endsWithin(exitPatience) {
			p.kill()
			p.endsWithin(exitPatience)
		}
		r.client.Kill()
	}
	if r.shared.File == nil {
		return nil
	}
	return errors.Join(r.shared.Resize(0), r.shared.File.Close())
}
