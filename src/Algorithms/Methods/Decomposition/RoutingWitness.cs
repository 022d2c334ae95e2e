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
    private const int RoutingStep = 4;

    private readonly ushort[] needs = new ushort[set.Low.Length], states = new ushort[set.Low.Length];
    private readonly List<(int Link, ushort Needed)> changes = [];
    private long draws;

    public override long Steps => (RoutingStep * routing.Steps) + draws;

    public override int Changes => changes.Count;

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
    public override bool Carries(RandomStream sample, ReadOnlySpan<Pivot> doubtful)
    {
        cancellation.ThrowIfCancellationRequested();
        bool fits = true;
        for (int i = 0; i < doubtful.Length && fits; i++)
            fits = Draw(doubtful[i].Link) >= needs[doubtful[i].Link];
        draws += 1 + doubtful.Length;
        for (int link = 0; link < states.Length && !fits; link++)
            states[link] = (ushort)Draw(link);
        return fits || routing.Carries(states);

        int Draw(int link) => sampler.Draw(link, sample.Uniform(link), Set.Low[link], Set.High[link]);
    }

    /// <summary>
    /// Routes afresh, so that the result depends on the set alone, and on its low states first, so that few pivots remain.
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

    private bool Carries(int[] corner)
    {
        for (int link = 0; link < states.Length; link++)
            states[link] = (ushort)corner[link];
        return routing.Carries(states);
    }
}
