using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;

namespace Flowrel.Methods.Design;

/// <summary>Finds a good choice quickly, with no proof that it is the best.</summary>
/// <remarks>
/// R is linear in each link's distribution, so one pass for the conditionals gives the exact gain of every single change. It makes
/// the change with the most gain for its price until none is left or the target is reached. Then, for each bought option in turn,
/// it gives that one up and fills the gap with others.
/// </remarks>
internal sealed class GreedyDesign(
    StructureFunction function, BatchEvaluator evaluator, bool isPruned, LinkOptions[] links, DesignGoal goal, PieceContext context)
{
    /// <summary>What a step costs, in passes of <see cref="BatchEvaluator"/>.</summary>
    public const int PassesPerStep = 6;

    /// <summary>A free change is given this price, which is below any decimal above 0. So it goes first, at a finite ratio.</summary>
    private const double FreePrice = 1e-30;

    /// <summary>A change in reliability over what it costs or saves.</summary>
    public static double ForPrice(double change, decimal price) => change / Math.Max((double)price, FreePrice);

    /// <summary>The rise in reliability if the option picked for a link gives way to another.</summary>
    public static double Gain(Conditionals conditionals, LinkOptions link, int pick, LinkOption other)
    {
        ReadOnlySpan<double> gains = conditionals.Gains(link.Link);
        double[] picked = link.Options[pick].Probabilities;
        double gain = 0;
        // How much likelier the other option makes it that the link is in a state or above.
        double extraProbability = 0;
        for (int state = 1; state < gains.Length; state++)
        {
            extraProbability += picked[state - 1] - other.Probabilities[state - 1];
            gain += gains[state] * extraProbability;
        }
        return gain;
    }

    /// <summary>Evaluates the greedy picks, and then makes one change to them or starts again from the best choice.</summary>
    public void Step(DesignState state)
    {
        int[] picks = state.GreedyPicks!;
        double[][] distributions = [.. function.Problem.Links.Select(link => link.Probabilities)];
        decimal price = 0;
        foreach ((LinkOptions link, int pick) in links.Zip(picks))
        {
            distributions[link.Link] = link.Options[pick].Probabilities;
            price += link.Options[pick].Price;
        }
        var conditionals = new Conditionals(function, distributions, context);
        DesignChoice choice = WithDoubt(new([.. picks], price, conditionals.Chance));
        if (goal.Prefers(choice, state.Best))
            state.Best = choice;

        if (!goal.IsReached(choice.Worst) && BestChange(conditionals, choice, state) is { } change)
            picks[change.Link] = change.Pick;
        else
            GiveUpNextOption(state);
    }

    /// <summary>A choice with its doubt. The conditionals do not give that, so on a pruned diagram it is evaluated again.</summary>
    public DesignChoice WithDoubt(DesignChoice choice) => isPruned ? Evaluate(choice.Picks) : choice;

    /// <summary>The choice of some picks, from one pass of the evaluator.</summary>
    public DesignChoice Evaluate(int[] picks)
    {
        foreach ((LinkOptions link, int pick) in links.Zip(picks))
            evaluator.Set(lane: 0, link.Link, link.Options[pick].Probabilities);
        Span<Chance> chance = stackalloc Chance[1];
        evaluator.Run(chance, context.Cancellation);
        return new DesignChoice(picks, LinkOptions.Price(links, picks), chance[0]).WithDoubt(evaluator.Doubt(lane: 0));
    }

    /// <summary>Starts again from the best choice without the next of its options, or ends the greedy search after the last.</summary>
    private static void GiveUpNextOption(DesignState state)
    {
        int excluded = Array.FindIndex(state.Best.Picks, state.ExcludedLink + 1, pick => pick > 0);
        state.ExcludedLink = excluded;
        state.GreedyPicks = excluded < 0 ? null : [.. state.Best.Picks.Select((pick, i) => i == excluded ? 0 : pick)];
    }

    /// <summary>The affordable change with the most gain for its price; null if none gains anything.</summary>
    private (int Link, int Pick)? BestChange(Conditionals conditionals, DesignChoice choice, DesignState state)
    {
        decimal moneyLeft = goal.PriceLimit(state.Best) - choice.Price;
        (int, int)? best = null;
        double bestGainForPrice = 0;
        foreach ((int i, LinkOptions link) in links.Index())
        {
            if (i == state.ExcludedLink)
                continue;
            int picked = choice.Picks[i];
            // Only later options are tried, so that rounding cannot make the search go round in circles.
            for (int pick = picked + 1; pick < link.Options.Length; pick++)
            {
                decimal extraPrice = link.Options[pick].Price - link.Options[picked].Price;
                if (extraPrice > moneyLeft)
                    continue;
                double gain = Gain(conditionals, link, picked, link.Options[pick]);
                double gainForPrice = ForPrice(gain, extraPrice);
                if (gain > choice.Chance.Noise() && gainForPrice > bestGainForPrice)
                {
                    best = (i, pick);
                    bestGainForPrice = gainForPrice;
                }
            }
        }
        return best;
    }
}
