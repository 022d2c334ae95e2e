using System.Runtime.CompilerServices;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>A state vector of any problem, which tells whether it carries the demand as its links change one at a time.</summary>
/// <remarks>A plain problem's flow is repaired after a change. Any other is routed again only if the change can matter.</remarks>
internal sealed class NetworkState
{
    /// <summary>One of a routing's steps counts as so many of this class's, since it stands for a link in a whole flow search.</summary>
    private const int StepsPerRoutingStep = 10;

    /// <summary>The work counted for setting a whole vector: so much for each link, and a fixed part.</summary>
    private const int VectorStepsPerLink = 4, StepsPerVector = 20;

    /// <summary>The work counted for each link when the verdict has to be found.</summary>
    private const int VerdictStepsPerLink = 2;

    private readonly Problem problem;
    private readonly long flowLimit;
    private readonly CancellationToken cancellation;
    private readonly ushort[] states, needed;

    // A plain problem has the flow, and any other the routing.
    private readonly MaxFlow? flow;
    private readonly Routing? routing;

    /// <summary>The verdict on the present states, or null if it is not known.</summary>
    private bool? carries;
    private long steps;

    // Made when a shortfall with traffic is first asked for. The share is that of the present states, or null if it is not known.
    private ShortfallRouting? shortfalls;
    private double? shareLacking;

    /// <param name="flowLimit">How far to raise a plain problem's flow: the demand, or more if the flow itself is of interest.</param>
    public NetworkState(Problem problem, long flowLimit, CancellationToken cancellation)
    {
        this.problem = problem;
        this.flowLimit = flowLimit;
        this.cancellation = cancellation;
        states = new ushort[problem.Links.Length];
        needed = new ushort[problem.Links.Length];
        if (problem.IsPlain)
            flow = new MaxFlow(problem);
        else
            routing = Routing.For(problem, cancellation);
    }

    /// <summary>A rough count of the work so far.</summary>
    public long Steps => steps + (StepsPerRoutingStep * ((routing?.Steps ?? 0) + (shortfalls?.Steps ?? 0)));

    /// <summary>After <see cref="Carries"/>: the flow of a plain problem.</summary>
    public long Flow => flow?.Value ?? 0;

    /// <summary>The state of a link.</summary>
    public int this[int link]
    {
        get => states[link];
        set
        {
            if (value == states[link])
                return;
            // A routing stays valid while each link has what it needs, and a failure stays one while no link gains capacity.
            if (flow is not null || (carries == true ? value < needed[link] : value > states[link]))
                carries = null;
            shareLacking = null;
            states[link] = (ushort)value;
            flow?.SetCapacity(link, problem.Links[link].Capacities[value]);
        }
    }

    /// <summary>Puts every link in the lowest state that its own probabilities allow, and says whether that carries the demand.</summary>
    public bool CarriesAtLowest(Link[] links)
    {
        SetAll(Array.ConvertAll(links, link => (ushort)link.Probabilities.AsSpan().IndexOfAnyExcept(0)));
        return Carries();
    }

    /// <summary>Sets the state of every link.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetAll(ReadOnlySpan<ushort> vector)
    {
        vector.CopyTo(states);
        flow?.Clear();
        for (int link = 0; link < states.Length; link++)
            flow?.SetCapacity(link, problem.Links[link].Capacities[states[link]]);
        carries = null;
        shareLacking = null;
        steps += (VectorStepsPerLink * states.Length) + StepsPerVector;
    }

    public bool Carries()
    {
        if (carries is { } known)
            return known;
        cancellation.ThrowIfCancellationRequested();
        steps += VerdictStepsPerLink * states.Length;
        carries = flow is null ? routing!.Carries(states) : flow.Augment(flowLimit) >= problem.Demand;
        if (carries.Value)
            routing?.Needs(needed);
        return carries.Value;
    }

    /// <summary>After <see cref="Carries"/> has said no: the share of the demand that cannot be delivered.</summary>
    /// <param name="load">For a plain problem, the demand in units before it was rounded up or capped.</param>
    public double ShareLacking(double load)
    {
        if (flow is not null)
            return (load - flow.Value) / load;
        shortfalls ??= new(problem, cancellation);
        shareLacking ??= shortfalls.Shortfall(states) / shortfalls.Demand;
        return shareLacking.Value;
    }

    /// <summary>After <see cref="Carries"/> has said yes: the lowest state of a link that the routing needs; 0 if there is none.</summary>
    public int Needs(int link) => needed[link];
}
