using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>A state vector of any problem that changes a link at a time. A plain problem's flow is repaired, not found anew.</summary>
internal sealed class NetworkState
{
    private readonly Problem problem;
    private readonly MaxFlow? flow;
    private readonly Routing? routing;
    private readonly ushort[] states, needed;
    private readonly long wanted;
    private readonly CancellationToken cancellation;
    private bool? carries;
    private long steps;

    /// <param name="wanted">How far to raise a plain problem's flow: the demand, or more if the flow itself is of interest.</param>
    public NetworkState(Problem problem, long wanted, CancellationToken cancellation)
    {
        (this.problem, this.wanted, this.cancellation) = (problem, wanted, cancellation);
        (states, needed) = (new ushort[problem.Links.Length], new ushort[problem.Links.Length]);
        if (problem.IsPlain)
            flow = new MaxFlow(problem);
        else
            routing = Routing.For(problem, cancellation);
    }

    /// <summary>A rough count of the work so far.</summary>
    public long Steps => steps + (10 * (routing?.Steps ?? 0));

    /// <summary>After <see cref="Carries"/>: the flow of a plain problem.</summary>
    public long Flow => flow?.Value ?? 0;

    public int this[int link]
    {
        get => states[link];
        set
        {
            if (value == states[link])
                return;
            // More capacity cannot spoil a routing, nor less of it mend a failure.
            if (flow is not null || (carries == true ? value < needed[link] : value > states[link]))
                carries = null;
            states[link] = (ushort)value;
            flow?.SetCapacity(link, problem.Links[link].Capacities[value]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(ReadOnlySpan<ushort> vector)
    {
        vector.CopyTo(states);
        flow?.Clear();
        for (int link = 0; link < states.Length; link++)
            flow?.SetCapacity(link, problem.Links[link].Capacities[states[link]]);
        (carries, steps) = (null, steps + (4 * states.Length) + 20);
    }

    public bool Carries()
    {
        if (carries is { } known)
            return known;
        cancellation.ThrowIfCancellationRequested();
        steps += 2 * states.Length;
        carries = flow is null ? routing!.Carries(states) : flow.Augment(wanted) >= problem.Demand;
        if (carries.Value)
            routing?.Needs(needed);
        return carries.Value;
    }

    /// <summary>If it carries commodities: a state of the link that is enough for that.</summary>
    public int Needs(int link) => needed[link];
}
