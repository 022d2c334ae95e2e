using System.Runtime.CompilerServices;
using Flowrel.Analyses;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;

namespace Flowrel.Methods.Design;

/// <summary>Searches all choices depth first, and skips every branch that cannot beat the best so far.</summary>
/// <remarks>
/// A branch fixes the picks of the first shelves, the most influential first. Its bound gives every other link the envelope of the
/// offers that the remaining money can buy: the least distribution that is stochastically at least as high as each. The network is
/// monotone, so no choice in the branch is more reliable, even if an offer is better in one state and worse in another. A pass
/// bounds eight branches. In the worst case the cost is that of trying every affordable choice.
/// </remarks>
/// <param name="order">The shelves in branching order.</param>
internal sealed class BranchAndBound(BatchEvaluator pass, LinkOptions[] shelves, int[] order, DesignGoal goal)
{
    /// <summary>For each shelf and offer, the envelope of that offer and all cheaper ones.</summary>
    private readonly double[][][] envelopes = [.. shelves.Select(Envelopes)];

    /// <summary>Bounds the next branches and returns how many they were.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Step(DesignState state, CancellationToken cancellation)
    {
        int count = Math.Min(BatchEvaluator.Lanes, state.Open.Count);
        decimal limit = goal.PriceLimit(state.Best);
        var branches = new Branch[count];
        for (int lane = 0; lane < count; lane++)
            branches[lane] = Load(lane, state.Open[state.Open.Count - count + lane], limit);
        state.Open.RemoveRange(state.Open.Count - count, count);
        Span<Chance> bounds = stackalloc Chance[count];
        pass.Run(bounds, cancellation);

        for (int lane = 0; lane < count; lane++)
        {
            Branch branch = branches[lane];
            var hope = new DesignChoice(branch.Picks, branch.Price, bounds[lane]);
            if (!goal.Prefers(hope, state.Best))
                continue;
            if (branch.Depth == order.Length)
                state.Best = hope;
            for (int offer = 0; offer < branch.Offers; offer++)
            {
                var path = new int[branch.Depth + 1];
                for (int depth = 0; depth < branch.Depth; depth++)
                    path[depth] = branch.Picks[order[depth]];
                path[^1] = offer;
                state.Open.Add(path);
            }
        }
        return count;
    }

    /// <summary>The share of all choices that lie in open branches.</summary>
    public double ShareOpen(DesignState state) =>
        state.Open.Sum(path => order.Take(path.Length).Aggregate(1.0, (share, shelf) => share / shelves[shelf].Options.Length));

    private static double[][] Envelopes(LinkOptions shelf)
    {
        double[][] envelopes = [.. shelf.Options.Select(offer => offer.Probabilities)];
        for (int offer = 1; offer < envelopes.Length; offer++)
            envelopes[offer] = Envelope(envelopes[offer - 1], envelopes[offer]);
        return envelopes;
    }

    /// <summary>Each state's probability is a difference of sums from the nearer end, so rare states keep their digits.</summary>
    private static double[] Envelope(double[] a, double[] b)
    {
        var envelope = new double[a.Length];
        (double sumA, double sumB, double below, double above) = (0, 0, 0, 0);
        int middle = 0;
        for (; middle < a.Length - 1 && Math.Min(sumA += a[middle], sumB += b[middle]) is <= 0.5 and var upTo; middle++)
            (envelope[middle], below) = (upTo - below, upTo);
        (sumA, sumB) = (0, 0);
        for (int state = a.Length - 1; state > middle; state--)
        {
            double from = Math.Max(sumA += a[state], sumB += b[state]);
            (envelope[state], above) = (from - above, from);
        }
        envelope[middle] = Math.Max(0, 1 - below - above);
        return envelope;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Branch Load(int lane, int[] path, decimal limit)
    {
        var picks = new int[shelves.Length];
        decimal price = 0;
        for (int depth = 0; depth < path.Length; depth++)
        {
            LinkOptions shelf = shelves[order[depth]];
            LinkOption offer = shelf.Options[picks[order[depth]] = path[depth]];
            pass.Set(lane, shelf.Link, offer.Probabilities);
            price += offer.Price;
        }
        var branch = new Branch(picks, price, order.Length, 0);
        decimal left = limit - price;
        for (int depth = order.Length - 1; depth >= path.Length; depth--)
        {
            LinkOptions shelf = shelves[order[depth]];
            int affordable = 1;
            while (affordable < shelf.Options.Length && shelf.Options[affordable].Price <= left)
                affordable++;
            pass.Set(lane, shelf.Link, envelopes[order[depth]][affordable - 1]);
            if (affordable > 1)
                branch = branch with { Depth = depth, Offers = affordable };
        }
        return branch;
    }

    /// <param name="Depth">The first shelf in branching order that still has a choice; past the last if none has.</param>
    /// <param name="Offers">How many of its offers are affordable.</param>
    private readonly record struct Branch(int[] Picks, decimal Price, int Depth, int Offers);
}
