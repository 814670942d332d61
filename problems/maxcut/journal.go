package maxcut

import (
	"bytes"
	"context"
	"encoding/gob"

	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/problems/maxcut/internal/branch"
	"github.com/entrosdp/entrosdp/problems/maxcut/proof"
)

// Journal stores the leaves of a proof as it grows. It is used by one thread at a time.
type Journal interface {
	Append(leaf *proof.Leaf) error
	// Mark makes the leaves so far last, and returns what a checkpoint needs to find them again.
	Mark() ([]byte, error)
	// Rewind goes back to a mark of an earlier run. If it fails, the journal is empty, and the tree starts again.
	Rewind(mark []byte) error
}

// Discard is the [Journal] of a solve whose proof is not wanted.
type Discard struct{}

// Append implements [Journal].
func (Discard) Append(*proof.Leaf) error { return nil }

// Mark implements [Journal].
func (Discard) Mark() ([]byte, error) { return nil, nil }

// Rewind implements [Journal].
func (Discard) Rewind([]byte) error { return nil }

// keptLeaves is the journal that a result holds. Its mark is all of it.
type keptLeaves []proof.Leaf

func (k *keptLeaves) Append(leaf *proof.Leaf) error {
	*k = append(*k, *leaf)
	return nil
}

func (k *keptLeaves) Mark() ([]byte, error) {
	var buffer bytes.Buffer
	err := gob.NewEncoder(&buffer).Encode(k)
	return buffer.Bytes(), err
}

func (k *keptLeaves) Rewind(mark []byte) error {
	err := gob.NewDecoder(bytes.NewReader(mark)).Decode(k)
	if err != nil {
		*k = nil
	}
	return err
}

// Peer is the way to another process, for sharing a proof. Messages arrive whole and in order.
type Peer interface {
	Send(message []byte) error
	Receive() ([]byte, error)
}

// Serve makes this process one of the Peers in the [Options] of another. It returns when it receives an empty message,
// which the caller of that solve sends in the end. Threads of 0 means all cores.
func Serve(ctx context.Context, owner Peer, threads int) error {
	return branch.Serve(session.Begin(ctx, threads), owner)
}
