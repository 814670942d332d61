package plugins

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/entrosdp/entrosdp/plugins/internal/wire"
)

// process is the child, as go-plugin's runner.Runner. The stock runner would hand it our stdin, let
// Ctrl-C reach it, and leave it running if we were killed.
type process struct {
	cmd       *exec.Cmd
	socketDir string
	log       *transcript
	lifeline  io.Closer // the child's stdin, whose end tells it to stop
	first     chan string
	handshake string
	exited    chan struct{}

	mutex  sync.Mutex
	killed bool
}

func newProcess(cmd *exec.Cmd, log *transcript) *process {
	return &process{cmd: cmd, log: log, first: make(chan string, 1), exited: make(chan struct{})}
}

// Start returns once the child has printed its handshake.
func (p *process) Start(context.Context) (err error) {
	greeted := false
	stdout, stderr := &lineWriter{}, &lineWriter{line: p.log.stderr}
	stdout.line = func(line string) {
		if greeted {
			p.log.stdout(line)
			return
		}
		greeted = true
		p.first <- line
	}
	// WaitDelay keeps a grandchild that holds the pipes from holding us.
	p.cmd.Stdout, p.cmd.Stderr, p.cmd.WaitDelay = stdout, stderr, 200*time.Millisecond
	if p.lifeline, err = p.cmd.StdinPipe(); err != nil {
		close(p.exited)
		return err
	}
	started := make(chan error)
	go func() {
		defer close(p.exited)
		// The signal for a parent's death follows the thread that started the child.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := p.launch()
		if started <- err; err == nil {
			_ = p.cmd.Wait() // ProcessState has the outcome
			p.kill()         // whatever it left behind
			stdout.flush()
			stderr.flush()
		}
	}()
	if err := <-started; err != nil {
		return err
	}
	select {
	case p.handshake = <-p.first:
	case <-p.exited:
		if !greeted {
			return errors.New("no handshake")
		}
		p.handshake = <-p.first
	}
	return p.checkHandshake()
}

func (p *process) launch() error {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.killed {
		return context.Canceled
	}
	p.cmd.SysProcAttr = detached()
	err := p.cmd.Start()
	if errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("could not be started, as its interpreter is missing: %w", err)
	}
	if err != nil {
		return fmt.Errorf("could not be started: %w", err)
	}
	return nil
}

// breach is a fault that says more than the end of the process that it leads to.
type breach struct{ error }

func (p *process) checkHandshake() error {
	parts := strings.Split(strings.TrimSpace(p.handshake), "|")
	switch {
	case len(parts) < 5 || parts[0] != "1" || parts[4] != "grpc":
		return breach{fmt.Errorf("printed %.200q on stdout in place of the handshake; a plugin must print to stderr", p.handshake)}
	case parts[1] != strconv.Itoa(wire.Version):
		return breach{fmt.Errorf("speaks version %.20s of the protocol, and this entrosdp speaks version %d", parts[1], wire.Version)}
	case parts[2] == "unix" && filepath.Dir(parts[3]) == p.socketDir:
	case parts[2] == "tcp" && encrypted && strings.HasPrefix(parts[3], "127.0.0.1:"):
	default:
		return breach{fmt.Errorf("listens on %.20s %.200s, and must use a Unix socket in $PLUGIN_UNIX_SOCKET_DIR", parts[2], parts[3])}
	}
	return nil
}

// On Windows go-plugin serves on the loopback address, which only mutual TLS keeps private.
const encrypted = runtime.GOOS == "windows"

// kill ends the child and its own children. Only the first call acts, since the number of a dead process is used again.
func (p *process) kill() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if !p.killed && p.cmd.Process != nil {
		killGroup(p.cmd.Process)
	}
	p.killed = true
}

// endsWithin waits for the child.
func (p *process) endsWithin(patience time.Duration) bool {
	select {
	case <-p.exited:
		return true
	case <-time.After(patience):
		return false
	}
}

func (p *process) Kill(context.Context) error {
	p.kill()
	return nil
}

func (p *process) Wait(context.Context) error {
	<-p.exited
	return nil
}

func (p *process) Stdout() io.ReadCloser           { return io.NopCloser(strings.NewReader(p.handshake)) }
func (p *process) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }
func (p *process) Name() string                    { return p.cmd.Path }
func (p *process) ID() string                      { return p.cmd.Path }
func (p *process) Diagnose(context.Context) string { return "" }

func (*process) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (*process) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
