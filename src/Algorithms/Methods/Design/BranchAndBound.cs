using System.Runtime.CompilerServices;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;

namespace Flowrel.Methods.Design;

/// <summary>Searches all choices depth first, and skips every branch that cannot beat the best so far.</summary>
/// <remarks>
/// <para>
/// A branch fixes the options of the first links, the most influential first. Its bound gives every other link the <em>envelope</em> of
/// the options that the remaining money can buy: the least distribution that is stochastically at least as high as each. The network is
/// monotone, so no choice in the branch is more reliable, even if an option is better in one state and worse in another. A pass of the
/// evaluator bounds eight branches. In the worst case the cost is that of trying every affordable choice.
/// </para>
/// <para>
/// A pruned diagram only hides failures, so what it gives for the envelopes still bounds the true reliability of every choice in the
/// branch. The best choice is then within its own doubt of the true best. But it may owe its lead to hidden failures alone, so the
/// search runs again to break ties, until every simpler choice is proven less reliable.
/// </para>
/// </remarks>
/// <param name="order">The positions in <paramref name="links"/>, in branching order.</param>
/// <param name="tolerance">The share of the smaller of R and Q that the doubt may leave open.</param>
internal sealed class BranchAndBound(BatchEvaluator evaluator, LinkOptions[] links, int[] order, DesignGoal goal, double tolerance)
{
    /// <summary>For each link and option, the envelope of that option and all cheaper ones.</summary>
    private readonly LinkOption[][] envelopes = [.. links.Select(Envelopes)];

    /// <summary>Opens the root again if there may be ties: at first, and whenever one has lowered the reliability to match.</summary>
    public static void RestartForTies(DesignState state, DesignGoal goal, double tolerance)
    {
        DesignChoice best = state.Best;
        bool isAnswer = (goal.Target is null || goal.IsReached(best.Worst)) && best.Doubt <= tolerance * best.Smaller;
        bool isDue = state.ChanceBeforeTies is null ? isAnswer && best.Doubt > 0 : state.HasBrokenTie;
        if (!isDue)
            return;
        state.ChanceBeforeTies ??= best.Chance;
        state.HasBrokenTie = false;
        state.OpenBranches.Add([]);
    }

    /// <summary>Bounds the next branches, divides those that could beat the best choice, and returns how many it bounded.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Step(DesignState state, CancellationToken cancellation)
    {
        List<int[]> open = state.OpenBranches;
        int count = Math.Min(BatchEvaluator.Lanes, open.Count);
        bool breaksTies = state.ChanceBeforeTies is not null;
        decimal priceLimit = breaksTies ? state.Best.Price : goal.PriceLimit(state.Best);
        var branches = new Branch[count];
        for (int lane = 0; lane < count; lane++)
            branches[lane] = SetLane(lane, open[open.Count - count + lane], priceLimit);
        open.RemoveRange(open.Count - count, count);
        Span<Chance> bounds = stackalloc Chance[count];
        evaluator.Run(bounds, cancellation);

        for (int lane = 0; lane < count; lane++)
        {
            Branch branch = branches[lane];
            var bound = new DesignChoice(branch.Picks, branch.Price, bounds[lane]);
            if (!(breaksTies ? MayTie(bound, state.Best) : goal.Prefers(bound, state.Best)))
                continue;
            // With nothing left to choose, the bound is the choice itself.
            if (branch.Depth < order.Length)
                Divide(branch, cheapestFirst: breaksTies, open);
            else if (breaksTies)
                BreakTie(bound.WithDoubt(evaluator.Doubt(lane)), state);
            else
                Offer(bound.WithDoubt(evaluator.Doubt(lane)), state);
        }
        if (open.Count == 0 && !state.IsPart)
            RestartForTies(state, goal, tolerance);
        return count;
    }

    /// <summary>The share of all choices that lie in open branches.</summary>
    public double ShareOpen(DesignState state) =>
        state.OpenBranches.Sum(path => order.Take(path.Length).Aggregate(1.0, (share, i) => share / links[i].Options.Length));

    /// <remarks>An envelope of several options goes on the link itself and on no copy, since the link has the mildest falls.</remarks>
    private static LinkOption[] Envelopes(LinkOptions link)
    {
        LinkOption[] envelopes = [.. link.Options];
        for (int i = 1; i < envelopes.Length; i++)
        {
            double[] probabilities = Envelope(envelopes[i - 1].Probabilities, envelopes[i].Probabilities);
            envelopes[i] = envelopes[i] with { Probabilities = probabilities, Copy = null };
        }
        return envelopes;
    }

    /// <summary>The least distribution that is stochastically at least as high as two others.</summary>
    /// <remarks>
    /// Each state's probability is a difference of sums from the nearer end, so rare states keep their digits. The median state gets
    /// what is left.
    /// </remarks>
    private static double[] Envelope(double[] a, double[] b)
    {
        var envelope = new double[a.Length];
        double belowA = 0, belowB = 0, below = 0;
        int median = 0;
        for (; median < a.Length - 1; median++)
        {
            belowA += a[median];
            belowB += b[median];
            double atMost = Math.Min(belowA, belowB);
            if (atMost > 0.5)
                break;
            envelope[median] = atMost - below;
            below = atMost;
        }
        double aboveA = 0, aboveB = 0, above = 0;
        for (int state = a.Length - 1; state > median; state--)
        {
            aboveA += a[state];
            aboveB += b[state];
            double atLeast = Math.Max(aboveA, aboveB);
            envelope[state] = atLeast - above;
            above = atLeast;
        }
        envelope[median] = Math.Max(0, 1 - below - above);
        return envelope;
    }

    /// <summary>Whether a choice, or a branch by its bound, is simpler than the best and not proven less reliable.</summary>
    private static bool MayTie(DesignChoice bound, DesignChoice best) =>
        bound.IsSimplerThan(best) && bound.Chance.Below(best.Worst) <= best.Chance.Noise();

    private void Divide(Branch branch, bool cheapestFirst, List<int[]> open)
    {
        for (int i = 0; i < branch.AffordableOptions; i++)
        {
            var path = new int[branch.Depth + 1];
            for (int depth = 0; depth < branch.Depth; depth++)
                path[depth] = branch.Picks[order[depth]];
            path[^1] = cheapestFirst ? branch.AffordableOptions - 1 - i : i;
            open.Add(path);
        }
    }

    /// <summary>Judges a choice that would beat the best one if it hid no failures.</summary>
    private void Offer(DesignChoice choice, DesignState state)
    {
        if (goal.Prefers(choice, state.Best))
            state.Best = choice;
        if (!goal.IsReached(choice.Worst) && goal.IsExceeded(choice.Chance, tolerance))
            state.IsUndecided = true;
    }

    /// <summary>Takes a simpler choice that may be as reliable as the best, if it is proven to be so within the tolerance.</summary>
    private void BreakTie(DesignChoice choice, DesignState state)
    {
        if (goal.Target is not null && !goal.IsReached(choice.Worst))
            return;
        if (choice.Worst.Below(state.ChanceBeforeTies!.Value) <= tolerance * choice.Smaller)
        {
            state.Best = choice;
            state.HasBrokenTie = true;
        }
        else
        {
            state.IsUndecided = true;
        }
    }

    /// <summary>Gives a lane of the evaluator the distributions that bound a branch.</summary>
    /// <param name="path">The picks for the first links in branching order.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Branch SetLane(int lane, int[] path, decimal priceLimit)
    {
        var picks = new int[links.Length];
        decimal price = 0;
        for (int depth = 0; depth < path.Length; depth++)
        {
            LinkOptions link = links[order[depth]];
            LinkOption option = link.Options[path[depth]];
            picks[order[depth]] = path[depth];
            link.Set(evaluator, lane, option);
            price += option.Price;
        }
        var branch = new Branch(picks, price, Depth: order.Length, AffordableOptions: 0);
        decimal moneyLeft = priceLimit - price;
        for (int depth = order.Length - 1; depth >= path.Length; depth--)
        {
            LinkOptions link = links[order[depth]];
            int affordable = 1;
            while (affordable < link.Options.Length && link.Options[affordable].Price <= moneyLeft)
                affordable++;
            link.Set(evaluator, lane, envelopes[order[depth]][affordable - 1]);
            if (affordable > 1)
                branch = branch with { Depth = depth, AffordableOptions = affordable };
        }
        return branch;
    }

    /// <summary>The picks that a branch has fixed, with 0 for the other links, and where it divides.</summary>
    /// <param name="Depth">The first link in branching order that still has a choice; past the last if none has.</param>
    /// <param name="AffordableOptions">How many options that link can still get.</param>
    private readonly record struct Branch(int[] Picks, decimal Price, int Depth, int AffordableOptions);
}
