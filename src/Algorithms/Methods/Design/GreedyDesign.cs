using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;

namespace Flowrel.Methods.Design;

/// <summary>Finds a good choice quickly, with no proof that it is the best.</summary>
/// <remarks>
/// R is linear in each link's distribution, so one pass for the conditionals gives the exact gain of every single change. It makes
/// the change with the most gain for its price until none is left or the target is reached. Then, for each bought option in turn,
/// it gives that one up and fills the gap with others.
/// </remarks>
internal sealed class GreedyDesign(StructureFunction function, LinkOptions[] shelves, DesignGoal goal, PieceContext context)
{
    /// <summary>What a step costs, in passes of <see cref="BatchEvaluator"/>.</summary>
    public const int PassesPerStep = 6;

    /// <summary>The rise in reliability if a shelf's pick gives way to another offer.</summary>
    public static double Gain(Conditionals conditionals, LinkOptions shelf, int pick, LinkOption offer)
    {
        ReadOnlySpan<double> gains = conditionals.Gains(shelf.Link);
        double gain = 0, lifted = 0;
        for (int state = 1; state < gains.Length; state++)
            gain += gains[state] * (lifted += shelf.Options[pick].Probabilities[state - 1] - offer.Probabilities[state - 1]);
        return gain;
    }

    public void Step(DesignState state)
    {
        int[] picks = state.Trial!;
        double[][] distributions = [.. function.Problem.Links.Select(link => link.Probabilities)];
        decimal price = 0;
        foreach ((LinkOptions shelf, int pick) in shelves.Zip(picks))
            (distributions[shelf.Link], price) = (shelf.Options[pick].Probabilities, price + shelf.Options[pick].Price);
        var conditionals = new Conditionals(function, distributions, context);
        var choice = new DesignChoice([.. picks], price, conditionals.Chance);
        if (goal.Prefers(choice, state.Best))
            state.Best = choice;

        if (!goal.IsReached(choice.Chance) && BestChange(conditionals, choice, state) is var (changed, offer))
        {
            picks[changed] = offer;
            return;
        }
        state.Barred = Array.FindIndex(state.Best.Picks, state.Barred + 1, pick => pick > 0);
        state.Trial = state.Barred < 0 ? null : [.. state.Best.Picks.Select((pick, shelf) => shelf == state.Barred ? 0 : pick)];
    }

    private (int Shelf, int Offer)? BestChange(Conditionals conditionals, DesignChoice choice, DesignState state)
    {
        decimal left = goal.PriceLimit(state.Best) - choice.Price;
        (int, int)? best = null;
        double highest = 0;
        foreach ((int i, LinkOptions shelf) in shelves.Index())
        {
            for (int offer = 1; offer < shelf.Options.Length && i != state.Barred; offer++)
            {
                decimal extra = shelf.Options[offer].Price - shelf.Options[choice.Picks[i]].Price;
                double gain = extra > left ? 0 : Gain(conditionals, shelf, choice.Picks[i], shelf.Options[offer]);
                double worth = gain / Math.Max((double)extra, 1e-30);
                // Only ever a dearer or later offer, so that rounding cannot make it go round in circles.
                if (offer > choice.Picks[i] && gain > choice.Chance.Noise() && worth > highest)
                    (best, highest) = ((i, offer), worth);
            }
        }
        return best;
    }
}
