using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Design;

/// <summary>Estimates Q for each of a batch of choices, on common random numbers.</summary>
/// <remarks>
/// <para>
/// A sample is a state for each link without options, and a uniform number for each link with some. An option turns that number into a
/// state by inverting its distribution. So two choices differ only in the samples where their options decide the outcome, and one with a
/// useless option has the very same sum as one without.
/// </para>
/// <para>
/// Each sample comes from one of the biases, picked at random: that gives the states of its own choice, and each uniform number is then
/// drawn within its state. A sample weighs one over the mean of all the biases' densities (the balance heuristic of Veach and Guibas,
/// 1995). The weight is the same for every choice, and leaves each estimate unbiased.
/// </para>
/// </remarks>
[WireName("design-samples")]
internal sealed record ComparisonSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("links")] LinkOptions[] Links,
    [property: WireName("batch")] ChoiceBatch Batch,
    [property: WireName("biases")] FailureBias[] Biases,
    [property: WireName("seed")] long Seed) : SampleSearch
{
    private const string Sum = "sum", Squares = "squares";

    /// <summary>The fork of the seed's stream for these samples. It is far from the estimators', whose samples must be fresh.</summary>
    private const long StreamFork = long.MinValue;

    /// <summary>The forks of a sample's stream: for its states, and for its uniform numbers and the pick of its bias.</summary>
    private const long StatesFork = 0, UniformsFork = 1;

    /// <summary>The place of the number that picks the bias. The links have the places from 0 up.</summary>
    private const int PickPlace = -1;

    /// <summary>The steps that are counted for drawing and setting one link.</summary>
    private const int StepsPerLink = 4;

    private SharedSetup? sharedSetup;

    /// <summary>The weights of the samples in which a choice failed.</summary>
    public static Moments Failures(Tally tally, int choice) => new(tally[Sum, choice].ToDouble(), tally[Squares, choice].ToDouble());

    protected override long Sample(long first, long end, long steps, Tally tally, PieceContext context)
    {
        sharedSetup ??= new(
            new ChoiceTree(Batch),
            Array.ConvertAll(Links, link => new StateSampler(Array.ConvertAll(link.Options, option => option.Probabilities))));
        BiasedSampler[] samplers =
            Array.ConvertAll(Biases, bias => new BiasedSampler(LinkOptions.Apply(Problem, Links, bias.Picks), bias, context));
        var judge = new SampleJudge(Problem, Links, sharedSetup, samplers, context.Cancellation);
        RandomStream stream = RandomStream.Seeded(Seed).Fork(StreamFork);
        long sample = first;
        for (; sample < end && judge.Steps < steps; sample++)
            judge.Add(stream.Fork(sample));
        foreach ((int choice, Moments failures) in judge.Failures.Index())
        {
            if (failures.Sum > 0)
                tally.Add(Sum, failures.Sum, choice).Add(Squares, failures.Squares, choice);
        }
        tally.Add(WorkSteps.TallyName, judge.Steps);
        return sample;
    }

    /// <summary>What all pieces need.</summary>
    /// <param name="Options">For each link with options, a sampler that has a distribution for each of them.</param>
    private sealed record SharedSetup(ChoiceTree Tree, StateSampler[] Options);

    /// <summary>Draws one sample after another, and finds the choices that fail in each.</summary>
    private sealed class SampleJudge(
        Problem problem, LinkOptions[] links, SharedSetup setup, BiasedSampler[] samplers, CancellationToken cancellation)
    {
        private readonly NetworkState network = AtLowestStates(problem, cancellation);
        private readonly ushort[] states = new ushort[problem.Links.Length];

        // For each link with options: its uniform number in the sample in hand, and the state that this gives each option.
        private readonly double[] uniforms = new double[links.Length];
        private readonly int[][] optionStates = Array.ConvertAll(links, link => new int[link.Options.Length]);

        /// <summary>The weight of the sample in hand. It is found only once a choice has failed.</summary>
        private double? weight;

        /// <summary>The share of a sample that the one in hand counts for.</summary>
        private double share;
        private long ownSteps;

        /// <summary>For each choice, the weights of the samples in which it failed.</summary>
        public Moments[] Failures { get; } = new Moments[setup.Tree.End];

        public long Steps => network.Steps + ownSteps;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Add(RandomStream sample)
        {
            cancellation.ThrowIfCancellationRequested();
            RandomStream numbers = sample.Fork(UniformsFork);
            BiasedSampler sampler = samplers[(int)(numbers.Uniform(PickPlace) * samplers.Length)];
            share = sampler.Draw(sample.Fork(StatesFork), states);
            for (int link = 0; link < states.Length; link++)
                network[link] = states[link];
            ownSteps += 1 + (StepsPerLink * states.Length);
            for (int i = 0; i < links.Length; i++)
            {
                uniforms[i] = sampler.States.Within(links[i].Link, states[links[i].Link], numbers.Uniform(i));
                for (int pick = 0; pick < optionStates[i].Length; pick++)
                    optionStates[i][pick] = setup.Options[i].Draw(pick, uniforms[i]);
                ownSteps += StepsPerLink * optionStates[i].Length;
            }
            weight = null;
            Judge(setup.Tree);
        }

        private static NetworkState AtLowestStates(Problem problem, CancellationToken cancellation)
        {
            var network = new NetworkState(problem, problem.Demand, cancellation);
            network.SetAll(new ushort[problem.Links.Length]);
            return network;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Judge(ChoiceTree range)
        {
            if (Carries(range, highest: false))
                return;
            if (range.Halves.Length > 0 && Carries(range, highest: true))
            {
                Judge(range.Halves[0]);
                Judge(range.Halves[1]);
                return;
            }
            weight ??= Weigh();
            for (int choice = range.First; choice < range.End; choice++)
                Failures[choice].Add(weight.Value);
            ownSteps += range.End - range.First;
        }

        /// <summary>Whether the demand is carried with each link in the lowest or highest state that a range's picks give it.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private bool Carries(ChoiceTree range, bool highest)
        {
            foreach ((int position, int[] picks) in range.Links)
            {
                int[] given = optionStates[position];
                int state = given[picks[0]];
                foreach (int pick in picks)
                    state = highest ? Math.Max(state, given[pick]) : Math.Min(state, given[pick]);
                network[links[position].Link] = state;
                ownSteps += picks.Length;
            }
            return network.Carries();
        }

        private double Weigh()
        {
            double densities = 0;
            foreach (BiasedSampler sampler in samplers)
            {
                for (int i = 0; i < links.Length; i++)
                    states[links[i].Link] = (ushort)sampler.States.Draw(links[i].Link, uniforms[i]);
                densities += sampler.Density(states);
                ownSteps += sampler.StepsToWeigh;
            }
            return share * samplers.Length / densities;
        }
    }
}
