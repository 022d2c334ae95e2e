using System.Runtime.CompilerServices;
using Flowrel.Graphs;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Design;

/// <summary>Draws the samples of a <see cref="ComparisonSearch"/>, and finds the choices that fail in each. For one thread.</summary>
/// <param name="options">For each link with options, a sampler that has a distribution for each of them.</param>
internal sealed class SampleJudge(
    Problem problem, LinkOptions[] links, ChoiceTree tree, StateSampler[] options, BiasedSampler[] samplers, CancellationToken cancellation)
{
    /// <summary>The forks of a sample's stream: for its states, for its uniform numbers and its bias, and for its hits.</summary>
    private const long StatesFork = 0, UniformsFork = 1, HitsFork = 2;

    /// <summary>The place of the number that picks the bias. The links have the places from 0 up.</summary>
    private const int PickPlace = -1;

    /// <summary>The steps that are counted for drawing and setting one link.</summary>
    private const int StepsPerLink = 4;

    private readonly NetworkState network = AtLowestStates(problem, cancellation);
    private readonly CommonHitDraws? hits = problem.HasEvents ? new(problem) : null;

    // The variables' states: as the sample was drawn or is weighed, and for the range of choices in hand.
    private readonly ushort[] states = new ushort[problem.Links.Length + problem.Events.Length];
    private readonly ushort[] judged = new ushort[problem.Links.Length + problem.Events.Length];

    /// <summary>For each variable, its position among those with options, or -1.</summary>
    private readonly int[] positions = Positions(problem, links);

    /// <summary>For each link with options, its picks in the range of choices in hand.</summary>
    private readonly int[][] picksInRange = new int[links.Length][];

    // For each link with options: its uniform number in the sample in hand, and the state that this gives each option.
    private readonly double[] uniforms = new double[links.Length];
    private readonly int[][] optionStates = Array.ConvertAll(links, link => new int[link.Options.Length]);

    /// <summary>The weight of the sample in hand. It is found only once a choice has failed.</summary>
    private double? weight;

    /// <summary>The share of a sample that the one in hand counts for.</summary>
    private double share;
    private long ownSteps;

    /// <summary>For each choice, the weights of the samples in which it failed.</summary>
    public Moments[] Failures { get; } = new Moments[tree.End];

    public long Steps => network.Steps + ownSteps + (hits?.Steps ?? 0);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RandomStream sample)
    {
        cancellation.ThrowIfCancellationRequested();
        RandomStream numbers = sample.Fork(UniformsFork);
        BiasedSampler sampler = samplers[(int)(numbers.Uniform(PickPlace) * samplers.Length)];
        share = sampler.Draw(sample.Fork(StatesFork), states);
        for (int link = 0; link < problem.Links.Length; link++)
            network[link] = states[link];
        ownSteps += 1 + (StepsPerLink * states.Length);
        for (int i = 0; i < links.Length; i++)
        {
            uniforms[i] = sampler.States.Within(links[i].Link, states[links[i].Link], numbers.Uniform(i));
            for (int pick = 0; pick < optionStates[i].Length; pick++)
                optionStates[i][pick] = options[i].Draw(pick, uniforms[i]);
            ownSteps += StepsPerLink * optionStates[i].Length;
        }
        if (hits is not null)
            DrawHits(sample.Fork(HitsFork), hits);
        weight = null;
        Judge(tree);
    }

    private static int[] Positions(Problem problem, LinkOptions[] links)
    {
        int[] positions = Arrays.Create(problem.Links.Length + problem.Events.Length, _ => -1);
        foreach ((int position, LinkOptions link) in links.Index())
            positions[link.Link] = position;
        return positions;
    }

    private static NetworkState AtLowestStates(Problem problem, CancellationToken cancellation)
    {
        var network = new NetworkState(problem.WithoutEvents(), problem.Demand, cancellation);
        network.SetAll(new ushort[problem.Links.Length]);
        return network;
    }

    private void DrawHits(RandomStream random, CommonHitDraws drawn)
    {
        states.CopyTo(judged, 0);
        for (int i = 0; i < links.Length; i++)
            judged[links[i].Link] = (ushort)optionStates[i].Min();
        drawn.Draw(random, judged);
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
            int variable = links[position].Link;
            picksInRange[position] = picks;
            judged[variable] = (ushort)state;
            if (variable < problem.Links.Length)
                network[variable] = state;
            ownSteps += picks.Length;
        }
        for (int i = 0; i < hits?.Links.Count; i++)
            network[hits.Links[i]] = StateAfter(hits.Links[i], hits.Fall(hits.Links[i], judged), highest);
        return network.Carries();
    }

    /// <summary>The lowest or highest state that a fall leaves a link in, over its picks in the range in hand.</summary>
    private int StateAfter(int link, int fall, bool highest)
    {
        int[][] falls = problem.Links[link].Hazard!.Falls;
        if (fall == falls.Length)
            return judged[link];
        int position = positions[link];
        if (position < 0)
            return falls[fall][judged[link]];
        int state = highest ? 0 : int.MaxValue;
        foreach (int pick in picksInRange[position])
        {
            int fallen = (links[position].Options[pick].Falls ?? falls)[fall][optionStates[position][pick]];
            state = highest ? Math.Max(state, fallen) : Math.Min(state, fallen);
        }
        return state;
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
        return share * samplers.Length / densities / (hits?.Density ?? 1);
    }
}
