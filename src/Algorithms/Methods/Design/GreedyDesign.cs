using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;

namespace Flowrel.Methods.Design;

/// <summary>Finds a good choice quickly, with no proof that it is the best.</summary>
/// <remarks>
/// R is linear in each link's distribution, so one pass for the conditionals gives the exact gain of every single change. It makes
/// the change with the most gain for its price until none is left or the target is reached. Then, for each bought option in turn,
/// it gives that one up and fills the gap with others. A change to other falls moves two variables, so it is evaluated by itself.
/// </remarks>
internal sealed class GreedyDesign(
    StructureFunction function, BatchEvaluator evaluator, bool isPruned, LinkOptions[] links, DesignGoal goal, PieceContext context)
{
    /// <summary>What the conditionals and the doubt of a step cost, in passes of <see cref="BatchEvaluator"/>.</summary>
    private const int PassesPerStep = 6;

    /// <summary>A free change is given this price, which is below any decimal above 0. So it goes first, at a finite ratio.</summary>
    private const double FreePrice = 1e-30;

    /// <summary>A change in reliability over what it costs or saves.</summary>
    public static double ForPrice(double change, decimal price) => change / Math.Max((double)price, FreePrice);

    /// <summary>The rise in reliability if the option picked for a link gives way to another that has the same falls.</summary>
    public static double Gain(Conditionals conditionals, LinkOptions link, int pick, LinkOption other)
    {
        ReadOnlySpan<double> gains = conditionals.Gains(link.VariableOf(link.Options[pick]));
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
    /// <returns>What that has cost, in passes of <see cref="BatchEvaluator"/>.</returns>
    public int Step(DesignState state)
    {
        int[] picks = state.GreedyPicks!;
        var conditionals = new Conditionals(function, LinkOptions.Distributions(function.Problem, links, picks), context);
        DesignChoice choice = WithDoubt(new([.. picks], LinkOptions.Price(links, picks), conditionals.Chance));
        if (goal.Prefers(choice, state.Best))
            state.Best = choice;

        PickChange[] changes = goal.IsReached(choice.Worst) ? [] : [.. AffordableChanges(choice, state)];
        PickChange[][] batches = [.. changes.Where(change => ChangesFalls(choice, change)).Chunk(BatchEvaluator.Lanes)];
        Dictionary<PickChange, double> evaluated = batches.SelectMany(batch => batch.Zip(Gains(choice, batch))).ToDictionary();
        if (BestChange(choice, changes, GainOf) is { } best)
            picks[best.Position] = best.Pick;
        else
            GiveUpNextOption(state);
        return PassesPerStep + batches.Length;

        double GainOf(PickChange change) => ChangesFalls(choice, change)
            ? evaluated[change]
            : Gain(conditionals, links[change.Position], choice.Picks[change.Position], OptionOf(change));
    }

    /// <summary>A choice with its doubt. The conditionals do not give that, so on a pruned diagram it is evaluated again.</summary>
    public DesignChoice WithDoubt(DesignChoice choice) => isPruned ? Evaluate(choice.Picks) : choice;

    /// <summary>The choice of some picks, from one pass of the evaluator.</summary>
    public DesignChoice Evaluate(int[] picks)
    {
        SetLane(lane: 0, picks);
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

    private void SetLane(int lane, int[] picks)
    {
        foreach ((LinkOptions link, int pick) in links.Zip(picks))
            link.Set(evaluator, lane, link.Options[pick]);
    }

    private LinkOption OptionOf(PickChange change) => links[change.Position].Options[change.Pick];

    private LinkOption Replaced(DesignChoice choice, PickChange change) => links[change.Position].Options[choice.Picks[change.Position]];

    private bool ChangesFalls(DesignChoice choice, PickChange change) => OptionOf(change).Copy != Replaced(choice, change).Copy;

    /// <summary>The rise in reliability by each of a few changes, from one pass of the evaluator.</summary>
    private double[] Gains(DesignChoice choice, PickChange[] changes)
    {
        foreach ((int lane, PickChange change) in changes.Index())
        {
            SetLane(lane, choice.Picks);
            links[change.Position].Set(evaluator, lane, OptionOf(change));
        }
        var chances = new Chance[changes.Length];
        evaluator.Run(chances, context.Cancellation);
        return Array.ConvertAll(chances, chance => choice.Chance.Below(chance));
    }

    /// <remarks>Only later options are tried, so that rounding cannot make the search go round in circles.</remarks>
    private IEnumerable<PickChange> AffordableChanges(DesignChoice choice, DesignState state)
    {
        decimal moneyLeft = goal.PriceLimit(state.Best) - choice.Price;
        return from position in Enumerable.Range(0, links.Length)
               where position != state.ExcludedLink
               let options = links[position].Options
               let picked = choice.Picks[position]
               from pick in Enumerable.Range(picked + 1, options.Length - picked - 1)
               where options[pick].Price - options[picked].Price <= moneyLeft
               select new PickChange(position, pick);
    }

    /// <summary>The change with the most gain for its price; null if none gains anything.</summary>
    private PickChange? BestChange(DesignChoice choice, PickChange[] changes, Func<PickChange, double> gainOf)
    {
        PickChange? best = null;
        double bestGainForPrice = 0;
        foreach (PickChange change in changes)
        {
            double gain = gainOf(change);
            double gainForPrice = ForPrice(gain, OptionOf(change).Price - Replaced(choice, change).Price);
            if (gain > choice.Chance.Noise() && gainForPrice > bestGainForPrice)
            {
                best = change;
                bestGainForPrice = gainForPrice;
            }
        }
        return best;
    }
}
