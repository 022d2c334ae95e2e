using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Design;

/// <summary>Lists likely ways in which events and the links' own states make a problem fail together.</summary>
/// <remarks>
/// Each is a vector over the variables, with those that play no part at their top states. It is a tempered sample that fails, raised as far
/// as it goes on failing with the same hits. The rarest causes are taken back first, so what is left tends to be likely.
/// </remarks>
[WireName("event-failures")]
internal sealed record EventFailureSearch([property: WireName("problem")] Problem Problem) : Search
{
    /// <summary>Every sample that fails is compared with each of the vectors, but they are short, and many events make many.</summary>
    private const int MaxVectors = 1024;

    /// <summary>Under a second, which is a small part of what the samples take.</summary>
    private const double MaxSteps = WorkSteps.PerSecond / 4;

    /// <summary>A small problem gets only so many steps for each pair of variables, since it has few ways to fail.</summary>
    private const double StepsPerPair = 1e4;

    /// <summary>The fork of a sample's stream for its outcomes and hits.</summary>
    private const long HitsFork = 0;

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        Link[] variables = Problem.Variables();
        var raiser = new Raiser(Problem, variables, context.Cancellation);
        var rows = new VectorRows(variables.Length);
        HashSet<string> found = [];
        double steps = Math.Min(MaxSteps, StepsPerPair * variables.Length * variables.Length);
        foreach ((StateSampler sampler, RandomStream stream, double until) in TemperedSampler.Stages(Problem with { Links = variables }))
        {
            for (long sample = 0; rows.Count < MaxVectors && raiser.Steps < until * steps; sample++)
            {
                if (raiser.TryFind(sampler, stream.Fork(sample)) && found.Add(raiser.Key()))
                    rows.Add(raiser.States);
            }
        }
        return new(new Tally(), rows);
    }

    /// <summary>Draws one sample after another, and raises those that fail.</summary>
    private sealed class Raiser(Problem problem, Link[] variables, CancellationToken cancellation)
    {
        private readonly NetworkState network = new(problem.WithoutEvents(), problem.Demand, cancellation);
        private readonly CommonHitDraws hits = new(problem);
        private readonly double[][] below = Array.ConvertAll(variables, variable => StateSampler.Below(variable.Probabilities));

        /// <summary>The highest possible state of each variable.</summary>
        private readonly int[] tops = Array.ConvertAll(variables, variable => Array.FindLastIndex(variable.Probabilities, p => p > 0));

        private long ownSteps;

        public ushort[] States { get; } = new ushort[variables.Length];

        public long Steps => network.Steps + hits.Steps + ownSteps;

        /// <summary>A text that is the same for equal vectors.</summary>
        public string Key() => string.Join(' ', Lowered().Select(variable => $"{variable}:{States[variable]}"));

        /// <summary>Says whether a sample fails. If so, it leaves the raised vector in <see cref="States"/>.</summary>
        public bool TryFind(StateSampler sampler, RandomStream sample)
        {
            sampler.Fill(sample, States);
            ownSteps += States.Length;
            hits.Draw(sample.Fork(HitsFork), States);
            network.SetAll(States.AsSpan(0, problem.Links.Length));
            if (CarriesAfterHits())
                return false;
            foreach (int variable in Lowered().OrderBy(variable => below[variable][States[variable] + 1]).ToArray())
                Raise(variable);
            for (int variable = 0; variable < States.Length; variable++)
            {
                if (States[variable] == tops[variable])
                    States[variable] = (ushort)(variables[variable].Capacities.Length - 1);
            }
            return true;
        }

        private IEnumerable<int> Lowered() => Enumerable.Range(0, States.Length).Where(variable => States[variable] < tops[variable]);

        /// <summary>Raises a variable to the highest state in which the sample still fails, by bisection after trying the top.</summary>
        private void Raise(int variable)
        {
            int failing = States[variable], working = tops[variable] + 1;
            for (int tried = tops[variable]; tried > failing; tried = (failing + working) / 2)
            {
                Set(variable, tried);
                if (CarriesAfterHits())
                    working = tried;
                else
                    failing = tried;
            }
            Set(variable, failing);
        }

        private void Set(int variable, int state)
        {
            States[variable] = (ushort)state;
            if (variable < problem.Links.Length)
                network[variable] = state;
        }

        private bool CarriesAfterHits()
        {
            foreach (int link in hits.Links)
                network[link] = problem.Links[link].Hazard!.StateAfter(hits.Fall(link, States), States[link]);
            return network.Carries();
        }
    }
}
