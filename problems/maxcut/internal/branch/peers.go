package branch

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/entrosdp/entrosdp/problems/maxcut/proof"
)

// This file shares a tree among processes. In each turn the owner deals out its most urgent nodes. A peer grows
// their subtrees until the turn ends, and hands back all that it has, so the owner's tree is whole between turns.

// Peer is the way to another process. Messages arrive whole and in order.
type Peer interface {
	Send(message []byte) error
	Receive() ([]byte, error)
}

// order starts a peer's turn. Only the first has the parts.
type order struct {
	State    state
	Settings Settings
	Length   time.Duration
}

type report struct {
	State   state
	Leaves  []*proof.Leaf
	Failure string
}

// nodesPerPeer keeps the threads of one busy for a turn.
const nodesPerPeer = 256

// Share is [Tree.Work] with the help of some peers, which must be the same in every call.
func (t *Tree) Share(ctx context.Context, peers []Peer, length time.Duration) error {
	if len(peers) == 0 {
		return t.Work(ctx, length)
	}
	// The peers wait until there are nodes for them, so the first turns are short.
	if t.open.len() < 4*(len(peers)+1) {
		length /= 8
	}
	hands := t.deal(len(peers) + 1)
	t.absorb(ctx, state{Nodes: hands[0]})
	errs := make([]error, len(peers))
	for k, peer := range peers {
		errs[k] = t.sendOrder(peer, hands[k+1], length)
	}
	t.introduced = true
	err := t.Work(ctx, length)
	for k, peer := range peers {
		if errs[k] == nil {
			errs[k] = t.takeReport(ctx, peer)
		}
		if errs[k] != nil {
			t.absorb(ctx, state{Nodes: hands[k+1]})
		}
	}
	return cmp.Or(err, cmp.Or(errs...))
}

func (t *Tree) deal(players int) [][]*node {
	hands := make([][]*node, players)
	for k := range min(t.open.len(), nodesPerPeer*players) {
		hands[k%players] = append(hands[k%players], t.open.pop())
	}
	return hands
}

func (t *Tree) sendOrder(peer Peer, hand []*node, length time.Duration) error {
	o := order{State: state{Sides: t.state(nil).Sides, Nodes: hand}, Settings: t.Settings, Length: length}
	if !t.introduced {
		o.State.Parts = t.graphs()
	}
	message, err := encode(o)
	if err != nil {
		return err
	}
	return peer.Send(message)
}

func (t *Tree) takeReport(ctx context.Context, peer Peer) error {
	message, err := peer.Receive()
	if err != nil {
		return err
	}
	r, err := decode[report](message)
	if err != nil {
		return err
	}
	if r.Failure != "" {
		return errors.New(r.Failure)
	}
	for _, leaf := range r.Leaves {
		if err := t.close(leaf); err != nil {
			return err
		}
	}
	t.absorb(ctx, r.State)
	return nil
}

// Serve works for the owner of a tree, until that sends an empty message.
func Serve(ctx context.Context, owner Peer) error {
	var t *Tree
	var r report
	keep := func(leaf *proof.Leaf) error {
		r.Leaves = append(r.Leaves, leaf)
		return nil
	}
	for {
		message, err := owner.Receive()
		if err != nil || len(message) == 0 {
			return err
		}
		o, err := decode[order](message)
		if err != nil {
			return err
		}
		if o.State.Parts != nil {
			t = New(o.State.Parts, o.Settings, keep)
		}
		if t == nil {
			return errors.New("the first order has no graph")
		}
		t.open, t.branches, r = queue{}, 0, report{}
		t.absorb(ctx, o.State)
		if err := t.Work(ctx, o.Length); err != nil {
			r.Failure = err.Error()
		}
		r.State = t.state(t.open.all())
		if message, err = encode(r); err != nil {
			return err
		}
		if err := owner.Send(message); err != nil {
			return err
		}
	}
}
