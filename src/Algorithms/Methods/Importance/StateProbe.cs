using System.Runtime.CompilerServices;
using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>One random state vector after another, in which single links are tried in other states.</summary>
internal abstract class StateProbe
{
    /// <summary>The work so far.</summary>
    public abstract long Steps { get; }

    /// <summary>Goes on to a sample. Returns whether it carries the demand, and what it weighs.</summary>
    /// <param name="suspects">
    /// Takes, each once, the links that may change the outcome alone: with a state that is enough if the sample works, and with the
    /// state that they have if it fails.
    /// </param>
    public abstract (bool Works, double Weight) Draw(RandomStream sample, List<(int Link, int State)> suspects);

    /// <summary>Whether the sample in hand would carry the demand with one link in another state.</summary>
    public abstract bool Carries(int link, int state);
}

/// <summary>The probe of a plain problem, by repairs to one flow. Only links near that flow are ever drawn.</summary>
/// <param name="witness">Of the problem with all its declared states possible.</param>
internal sealed class FlowProbe(FlowWitness witness, StateSampler sampler, TiltMixture? mixture) : StateProbe
{
    private readonly RepairableFlow flow = witness.Flow;
    private readonly UnspecifiedSet set = witness.Set;
    private readonly Pivot[] pivots = witness.Pivots();
    private readonly long[] suspected = new long[witness.Set.Low.Length];
    private DrawnCapacities drawn = new(witness.Set, sampler);
    private long samples, steps;
    private bool works;

    public override long Steps => flow.Steps + steps;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override (bool Works, double Weight) Draw(RandomStream sample, List<(int Link, int State)> suspects)
    {
        flow.Undo(0);
        drawn.Begin(sample);
        mixture?.Tilt(sample, ref drawn);
        (works, samples, steps) = (true, samples + 1, steps + (4 * pivots.Length) + (mixture?.StepsToWeigh ?? 0));
        for (int i = 0; i < pivots.Length && works; i++)
            works = flow.Repair(pivots[i].Link, ref drawn);
        if (works)
        {
            for (int i = 0; i < pivots.Length + flow.Changes; i++)
            {
                int link = i < pivots.Length ? pivots[i].Link : flow.ChangedLink(i - pivots.Length);
                Suspect(link, witness.Needs(link), suspects);
            }
        }
        else
        {
            foreach (int link in flow.Cut())
                Suspect(link, set.Holding(link, drawn.Of(link)), suspects);
        }
        return (works, mixture?.Weigh(ref drawn).Weight ?? 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool Carries(int link, int state)
    {
        (long own, int changes) = (drawn.Of(link), flow.Changes);
        drawn.Fix(link, set.Capacities[link][state]);
        // A repair that failed may have left any pivot over its capacity, but no other link.
        bool carries = works ? flow.Repair(link, ref drawn) : flow.Fits(pivots, ref drawn);
        flow.Undo(changes);
        drawn.Fix(link, own);
        steps += 4;
        return carries;
    }

    private void Suspect(int link, int state, List<(int Link, int State)> suspects)
    {
        if (suspected[link] != samples)
            suspects.Add((link, state));
        suspected[link] = samples;
    }
}

/// <summary>The probe of any problem, by deciding each vector anew unless the last decision still holds.</summary>
internal sealed class RoutingProbe(Problem problem, StateSampler sampler, CancellationToken cancellation) : StateProbe
{
    private readonly NetworkState network = new(problem, problem.Demand, cancellation);
    private readonly ushort[] states = new ushort[problem.Links.Length];

    public override long Steps => network.Steps;

    public override (bool Works, double Weight) Draw(RandomStream sample, List<(int Link, int State)> suspects)
    {
        sampler.Fill(sample, states);
        network.Load(states);
        bool works = network.Carries();
        // A plain problem comes here only if it can never work.
        for (int link = 0; link < states.Length && !problem.IsPlain; link++)
            suspects.Add((link, works ? network.Needs(link) : states[link]));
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
