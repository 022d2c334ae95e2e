using System.Runtime.CompilerServices;
using Flowrel.Graphs;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>The witness of a problem with commodities or a budget: the states that some routing needs.</summary>
internal sealed class RoutingWitness(UnspecifiedSet set, Routing routing, StateSampler sampler, CancellationToken cancellation)
    : Witness(set)
{
    /// <summary>One of a routing's steps takes as long as about so many of a flow's.</summary>
    private const int StepsPerRoutingStep = 4;

    // The states that the present routing needs, and room for a vector that is being routed.
    private readonly ushort[] needs = new ushort[set.Low.Length], states = new ushort[set.Low.Length];

    // Each change to the needs, with the state that the link needed before it.
    private readonly List<(int Link, ushort Needed)> changes = [];
    private long draws;

    public override long Steps => (StepsPerRoutingStep * routing.Steps) + draws;

    public override int Changes => changes.Count;

    /// <summary>A witness for the set of all possible vectors, or null if none of them carries the demand.</summary>
    public static RoutingWitness? Find(Problem problem, StateSampler sampler, CancellationToken cancellation)
    {
        var witness = new RoutingWitness(new UnspecifiedSet(problem), Routing.For(problem, cancellation), sampler, cancellation);
        bool found = witness.Route();
        witness.changes.Clear();
        return found ? witness : null;
    }

    public override int ChangedLink(int change) => changes[change].Link;

    public override void Undo(int kept)
    {
        for (int i = changes.Count - 1; i >= kept; i--)
            needs[changes[i].Link] = changes[i].Needed;
        changes.RemoveRange(kept, changes.Count - kept);
    }

    public override int Needs(int link) => Math.Max(needs[link], Set.Low[link]);

    public override bool Repair(int link) => needs[link] <= Set.High[link] || Route();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool Carries(RandomStream sample, ReadOnlySpan<Pivot> pivots)
    {
        cancellation.ThrowIfCancellationRequested();
        bool fits = true;
        for (int i = 0; i < pivots.Length && fits; i++)
            fits = Draw(pivots[i].Link) >= needs[pivots[i].Link];
        draws += 1 + pivots.Length;
        if (fits)
            return true;
        for (int link = 0; link < states.Length; link++)
            states[link] = (ushort)Draw(link);
        return routing.Carries(states);

        int Draw(int link) => sampler.Draw(link, sample.Uniform(link), Set.Low[link], Set.High[link]);
    }

    /// <summary>
    /// Finds a routing within the set, if there is one. It starts afresh, so that the result depends on the set alone, and tries the
    /// low states first, so that few pivots remain.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Route()
    {
        cancellation.ThrowIfCancellationRequested();
        routing.Forget();
        if (!Carries(Set.Low) && !Carries(Set.High))
            return false;
        routing.Needs(states);
        for (int link = 0; link < needs.Length; link++)
        {
            if (states[link] != needs[link])
                changes.Add((link, needs[link]));
            needs[link] = states[link];
        }
        return true;
    }

    private bool Carries(int[] vector)
    {
        for (int link = 0; link < states.Length; link++)
            states[link] = (ushort)vector[link];
        return routing.Carries(states);
    }
}
