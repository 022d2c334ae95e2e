using Flowrel.Graphs;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>The probe of any problem. It decides each vector anew, unless the last decision still holds.</summary>
/// <param name="canWork">False if the problem is known to fail in every state, so that no link need be tried.</param>
internal sealed class RoutingProbe(Problem problem, StateSampler sampler, bool canWork, CancellationToken cancellation) : StateProbe
{
    private readonly NetworkState network = new(problem, problem.Demand, cancellation);
    private readonly ushort[] states = new ushort[problem.Links.Length];

    public override long Steps => network.Steps;

    public override (bool Works, double Weight) Draw(RandomStream sample, List<(int Link, int State)> candidates)
    {
        sampler.Fill(sample, states);
        network.SetAll(states);
        bool works = network.Carries();
        for (int link = 0; link < states.Length && canWork; link++)
            candidates.Add((link, works ? network.Needs(link) : states[link]));
        return (works, 1);
    }

    public override bool Carries(int link, int state)
    {
        network[link] = state;
        bool carries = network.Carries();
        network[link] = states[link];
        return carries;
    }
}
