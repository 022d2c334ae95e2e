using Flowrel.Graphs;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>The probe of any problem. It decides each vector anew, unless the last decision still holds.</summary>
/// <param name="canWork">False if the problem is known to fail in every state, so that no link need be tried.</param>
internal sealed class RoutingProbe(Problem problem, StateSampler sampler, bool canWork, CancellationToken cancellation) : LinkProbe
{
    private readonly NetworkState network = new(problem, problem.Demand, cancellation);
    private readonly ushort[] states = new ushort[problem.Links.Length];

    public override long Steps => network.Steps;

    public override int this[int link]
    {
        get => states[link];
        set => states[link] = (ushort)value;
    }

    public override double Begin(RandomStream sample, bool mayTilt)
    {
        sampler.Fill(sample, states);
        return 1;
    }

    public override double Weigh() => 1;

    public override bool Decide(List<(int Variable, int State)> candidates)
    {
        network.SetAll(states);
        bool works = network.Carries();
        for (int link = 0; link < states.Length && canWork; link++)
            candidates.Add((link, works ? network.Needs(link) : states[link]));
        return works;
    }

    public override bool Carries(ReadOnlySpan<(int Link, int State)> changes)
    {
        foreach ((int link, int state) in changes)
            network[link] = state;
        bool carries = network.Carries();
        foreach ((int link, _) in changes)
            network[link] = states[link];
        return carries;
    }
}
