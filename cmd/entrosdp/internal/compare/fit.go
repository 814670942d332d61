package compare

import "math"

// fit finds the effort, from least up, whose products come nearest to the budget without passing it by more than 3%.
// It takes the cost to be proportional to the effort, and bisects when that guess leaves the bracket.
func fit(budget int64, least, guess int, cost func(effort int) (products int64, err error)) (int, error) {
	const mostTrials = 5
	fits, tooMuch := 0, math.MaxInt
	var spent int64 // at the effort that fits
	for range mostTrials {
		products, err := cost(guess)
		if err != nil {
			return 0, err
		}
		if 100*products > 103*budget {
			tooMuch = guess
		} else {
			fits = guess
			nearEnough := 100*products >= 95*budget
			saturated := products == spent
			if nearEnough || saturated {
				break
			}
			spent = products
		}
		guess = max(least, int(float64(guess)*float64(budget)/float64(max(1, products))))
		if guess >= tooMuch || guess <= fits {
			guess = fits + min(tooMuch-fits, 2*fits+2)/2
		}
		if guess < least || guess == fits {
			break
		}
	}
	if fits == 0 {
		return 0, errTooFew
	}
	return fits, nil
}
