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
	r := &remote{name: name, process: newProcess(cmd, log), timeout: cmp.Or(p.Timeout, DefaultTimeout), hurry: ctx.Done()}
	var token []byte
	if !p.Messages {
		token = r.offerMemory()
	}
	r.client = goplugin.NewClient(&goplugin.ClientConfig{
		HandshakeConfig: wire.Handshake, Plugins: goplugin.PluginSet{}, AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		SkipHostEnv: true, AutoMTLS: encrypted, Logger: hclog.NewNullLogger(), StartTimeout: math.MaxInt64,
		UnixSocketConfig: &goplugin.UnixSocketConfig{TempDir: socketBase()},
		// The connection cannot be made again, so it must never idle out.
		GRPCDialOptions: []grpc.DialOption{grpc.WithIdleTimeout(0), grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(64 * wire.ChunkBytes))},
		RunnerFunc: func(_ hclog.Logger, wanted *exec.Cmd, socketDir string) (runner.Runner, error) {
			cmd.Env, r.process.socketDir = append(cmd.Env, wanted.Env...), socketDir
			return r.process, nil
		},
	})
	if err := r.call("its start", 0, func(ctx context.Context) error { return r.connect(ctx, token) }); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	log.log.Info().Int("dimension", r.Dim()).Str("transport", r.transport()).Msg("started")
	return r, nil
}

// offerMemory passes a shared file to the child, and returns the token that it begins with. Without one, messages serve.
func (r *remote) offerMemory() []byte {
	file, err := namelessFile()
	if err != nil {
		return nil
	}
	r.shared.File, r.process.cmd.ExtraFiles = file, []*os.File{file}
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
	if r.description, err = r.service.Describe(ctx, &wire.DescribeRequest{SharedToken: token}); err != nil {
		return err
	}
	// With the socket's name gone, nobody else can connect, and nothing is left if we are killed.
	_ = os.RemoveAll(r.process.socketDir) // tried again on closing
	d := r.description
	if d.SharedMemory = d.GetSharedMemory() && token != nil; d.GetDimension() < 1 || d.GetDimension() > operators.MaxDim {
		return fmt.Errorf("has the dimension %d, which is not from 1 to %d", d.GetDimension(), operators.MaxDim)
	}
	if s := d.GetSpectrum(); !(s.GetLow() <= s.GetHigh() && s.GetHigh()-s.GetLow() <= math.MaxFloat64) {
		return fmt.Errorf("gives its spectrum as [%v, %v], which is no finite interval", s.GetLow(), s.GetHigh())
	}
	if !d.GetHasFields() {
		return nil
	}
	stream, err := r.service.Fields(ctx, &wire.Empty{})
	if err != nil {
		return err
	}
	r.fields = make([]float64, r.Dim())
	if err := wire.Receive(wire.Bytes(r.fields), stream.Recv); err != nil {
		return fmt.Errorf("for its fields, %w", err)
	}
	if !(floats.Norm(r.fields, 1) <= math.MaxFloat64) {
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
	r.closed, r.failure = true, cmp.Or(r.failure, fmt.Errorf("plugin %s: it is closed", r.name))
	if p := r.process; p.lifeline != nil {
		_ = p.lifeline.Close() // it is closed already if the child has ended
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
