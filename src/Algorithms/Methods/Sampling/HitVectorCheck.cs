using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;

namespace Flowrel.Methods.Sampling;

/// <summary>Decides whether the vector of some <see cref="DrawnHits"/> carries the demand. For one thread.</summary>
/// <remarks>It starts from a witness, so only the links which that needs and those that were hit are looked at in most samples.</remarks>
internal sealed class HitVectorCheck
{
    /// <summary>One of a routing's steps takes as long as about so many of a flow's.</summary>
    private const int StepsPerRoutingStep = 4;

    private readonly Witness witness;
    private readonly CancellationToken cancellation;

    /// <summary>Null for a plain problem, where the witness's flow is repaired instead.</summary>
    private readonly Routing? routing;

    private readonly ushort[] states;
    private readonly List<Pivot> suspects = [];
    private DrawnCapacities drawn;
    private long ownSteps;

    /// <param name="witness">One of the table's marginals.</param>
    /// <param name="own">The range in which each link's own state is drawn. It may go on past the links.</param>
    public HitVectorCheck(OutcomeTable table, Witness witness, UnspecifiedSet own, CancellationToken cancellation)
    {
        this.witness = witness;
        this.cancellation = cancellation;
        routing = table.Problem.IsPlain ? null : Routing.For(table.Marginals, cancellation);
        states = new ushort[table.Problem.Links.Length];
        drawn = new(own, table.OwnStates);
        Hits = new(table, own);
    }

    /// <summary>The sample in hand, which the caller begins and deals.</summary>
    public DrawnHits Hits { get; }

    /// <summary>The work so far, that of the witness and of the hits included.</summary>
    public long Steps => ownSteps + witness.Steps + Hits.Steps + (StepsPerRoutingStep * (routing?.Steps ?? 0));

    /// <param name="pivots">All links that may fall short of the witness without a hit. Any past the links are passed over.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Carries(ReadOnlySpan<Pivot> pivots)
    {
        cancellation.ThrowIfCancellationRequested();
        suspects.Clear();
        foreach (int link in Hits.HitLinks)
            suspects.Add(new(link, Needed: 0, Low: 0));
        foreach (Pivot pivot in pivots)
        {
            if (pivot.Link < states.Length)
                suspects.Add(pivot);
        }
        ownSteps += 1 + suspects.Count;
        if (routing is not null)
            return Routes(routing);
        drawn.Begin(Hits.Sample);
        Hits.ApplyTo(ref drawn);
        return ((FlowWitness)witness).Flow.Fits(CollectionsMarshal.AsSpan(suspects), ref drawn);
    }

    private bool Routes(Routing routing)
    {
        if (suspects.TrueForAll(suspect => Hits.StateOf(suspect.Link) >= witness.Needs(suspect.Link)))
            return true;
        for (int link = 0; link < states.Length; link++)
            states[link] = (ushort)Hits.StateOf(link);
        return routing.Carries(states);
    }
}
