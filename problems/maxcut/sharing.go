package maxcut

import (
	"context"
	"time"

	"github.com/entrosdp/entrosdp/internal/session"
)

// This file shares a time limit between the bound and the search. They take turns, and the one whose last turn closed
// more of the distance each second goes next. Each turn of a side is twice as long as its last, since a long cooling
// beats two short ones, and a certificate has a fixed cost.

const (
	// A side that has had less than this share of the time goes next, since the gains of both come in jumps.
	// The share falls to a third while the side gains nothing.
	leastShare = 0.2
	// The bound is given up after this many turns in a row that each closed less than this share of the distance.
	idleTurns, leastGain = 3, 0.002
	// The first turn of each side takes about this share of the time that is left, within these limits.
	firstShare                = 1.0 / 64
	shortestTurn, longestOpen = 10 * time.Millisecond, 100 * time.Millisecond
)

// side is the account of the bound or of the search.
type side struct {
	next, spent time.Duration
	rate        float64 // of the last turn, in cut weight a second
	idle        int
}

func (s *side) enter(spent time.Duration, gain, distance float64) {
	s.spent += spent
	s.next = 2 * max(s.next, spent*3/4)
	s.rate = gain / max(spent.Seconds(), 1e-9)
	s.idle++
	if gain > leastGain*distance {
		s.idle = 0
	}
}

// shareTime works until the time is over or the cut is proved optimal. There may be no tightening.
func shareTime(ctx context.Context, j job, l *ledger, tightening *tightening, searching *searching) error {
	end := j.began.Add(time.Duration(searchShare * float64(j.TimeLimit)))
	left := end.Sub(session.Now(ctx))
	switch {
	case j.searchedFirst && left < j.TimeLimit/10:
		return nil
	case tightening == nil || left < tightening.leastTime():
		return searching.run(ctx, end)
	}
	first := min(max(time.Duration(firstShare*float64(left)), shortestTurn), longestOpen)
	bound, search := side{next: first}, side{next: first}
	measure := func(s *side, turn func() error) error {
		began, distance := session.Now(ctx), tightening.distance()
		err := turn()
		s.enter(session.Now(ctx).Sub(began), distance-tightening.distance(), distance)
		return err
	}
	err := measure(&bound, func() error { return tightening.open(ctx, searching, end.Add(-2*left/3)) })
	// A search takes no less than a short cooling does, which on a large graph is longer than that.
	search.next = max(first, bound.spent)
	for err == nil && !session.Ended(ctx) && !l.isOptimal() {
		now := session.Now(ctx)
		left = end.Sub(now)
		// A turn is of no use unless there is time for its certificate.
		boundIsDone := bound.idle >= idleTurns || left < 9*tightening.certifying/4 || left < shortestTurn
		if boundIsDone {
			break
		}
		if j.NoSearch || boundGoesNext(bound, search) {
			err = measure(&bound, func() error { return tightening.proceed(ctx, searching, now.Add(bound.length(left))) })
		} else {
			err = measure(&search, func() error { return searching.run(ctx, now.Add(search.length(left))) })
		}
	}
	if err != nil || search.spent > 0 && end.Sub(session.Now(ctx)) < shortestTurn {
		return err
	}
	return searching.run(ctx, end)
}

func boundGoesNext(bound, search side) bool {
	total := bound.spent + search.spent
	switch {
	case search.isStarved(total):
		return false
	case bound.isStarved(total):
		return true
	}
	return bound.rate > search.rate
}

func (s side) isStarved(total time.Duration) bool {
	return float64(s.spent) < leastShare/float64(1+min(s.idle, 2))*float64(total)
}

// length returns that of the next turn, which takes what is left if another would not fit.
func (s side) length(left time.Duration) time.Duration {
	if 3*s.next > 2*left {
		return left
	}
	return s.next
}
