using static System.FormattableString;

namespace Flowrel.Formats;

/// <summary>Makes a network from any reader's draft: the options fill its gaps, and the model's rules are checked.</summary>
internal static class NetworkBuilder
{
    public static Network Build(NetworkDraft draft)
    {
        ReadOptions options = draft.Options;
        NodeNameNotes.Give(draft);
        // The network shares the draft's list of edges, so it sees the distributions that are filled in below.
        Network network = draft.Properties with { Edges = draft.Edges, Nodes = draft.Nodes, Places = draft.Places };
        if (options.Sources.Count + options.Sinks.Count > 0)
            network = TerminalOptions.Apply(draft, network);
        bool lacksTerminals = options.NeedsTerminals && network is { Sources: [], Sinks: [], Commodities: [] };
        FillDistributions(draft, lacksTerminals);
        if (options.Directed && draft.Edges.Count > 0 && !draft.Edges.Exists(edge => edge.Directed))
            draft.Note("--directed changes nothing, because the file says that its edges are undirected.");
        if (network is { Demand: not null, Commodities.Count: > 0 })
            draft.Note("its \"demand\" changes nothing, because each commodity has its own.");
        if (network.Components().FirstOrDefault(component => component is { Unlimited: true, Capacities.Count: 1 }) is { } single)
        {
            draft.Note($"\"unlimited\" changes nothing for {InputFile.Quote(single.Id)}, because its only state is its lowest. "
                + "For one that never fails, give the probabilities 0 and 1.");
        }
        try
        {
            Validation.Check(network, options.NeedsTerminals && !lacksTerminals);
        }
        catch (InputException error)
        {
            throw error.Component is { } component ? draft.ErrorAtComponent(component, error.Message) : draft.File.Error(error.Message);
        }
        if (lacksTerminals)
            throw draft.File.Error("there is no source and no sink. Name them with --source and --sink.");
        return draft.Events is null && options.Events.Count == 0 ? network : NetworkEvents.Add(network, draft);
    }

    /// <summary>The probabilities that <c>--availability</c> or <c>--states</c> gives, or null if there is neither.</summary>
    private static double[]? DefaultDistribution(ReadOptions options)
    {
        if (options.Availability is { } availability)
        {
            if (options.States is not null)
                throw new InputException("--states and --availability say the same thing. Give only one.");
            if (availability is < 0 or > 1)
                throw new InputException(Invariant($"--availability: {availability} is not from 0 to 1. Write it like 0.99 or 99%."));
            return DecimalProbability.DownAndUp(availability);
        }
        if (options.States is not { } states)
            return null;
        if (Validation.StatesFault([.. Enumerable.Range(0, states.Count)], states) is { } fault)
            throw new InputException($"--states: {fault}");
        return [.. states];
    }

    /// <summary>Gives the options' distribution to every edge that has none of its own.</summary>
    /// <param name="lacksTerminals">Whether an error should ask for terminals too, which spares the user a second failed run.</param>
    private static void FillDistributions(NetworkDraft draft, bool lacksTerminals)
    {
        double[]? distribution = DefaultDistribution(draft.Options);
        int filled = 0;
        int withoutCapacity = 0;
        Edge? firstWithoutCapacity = null;
        for (int i = 0; i < draft.Edges.Count; i++)
        {
            Edge edge = draft.Edges[i];
            if (edge.Probabilities.Count > 0)
                continue;
            if (distribution is null)
            {
                string terminals = lacksTerminals ? " Name the terminals too, with --source and --sink." : "";
                throw EdgeError(draft, i, "it has no probabilities. Give --availability 0.99 or --states 0.01,0.04,0.95"
                    + $"{draft.DistributionHint}.{terminals}");
            }
            if (edge.Capacities is [< 0])
                throw EdgeError(draft, i, Invariant($"the capacity {edge.Capacities[0]} is negative. Capacities are 0 or more."));
            draft.Edges[i] = WithDistribution(draft, edge, distribution);
            draft.Options.FilledEdges?.Invoke(edge.Id);
            filled++;
            if (edge is { Capacities.Count: 0, Unlimited: false })
            {
                withoutCapacity++;
                firstWithoutCapacity ??= edge;
            }
        }
        if (distribution is null)
            return;
        string option = draft.Options.States is null ? "--availability" : "--states";
        if (filled == 0)
            draft.Note($"{option} changes nothing, because every edge has its own distribution.");
        if (firstWithoutCapacity is not null && (withoutCapacity < filled || draft.HasCapacities))
        {
            draft.Note($"{withoutCapacity} of {draft.Edges.Count} edges have no capacity, "
                + $"so theirs runs from 0 to {distribution.Length - 1}. The first is {Describe(draft, firstWithoutCapacity)}.");
        }
    }

    /// <summary>An edge that lists its capacities keeps them, in rising order. Any other gets evenly spaced ones.</summary>
    private static Edge WithDistribution(NetworkDraft draft, Edge edge, double[] distribution)
    {
        if (edge.Capacities.Count > 1)
            return edge with { Capacities = [.. edge.Capacities.Order()], Probabilities = distribution };
        decimal? full = edge.Capacities is [var only] ? only : null;
        (decimal[] capacities, double[] probabilities) =
            edge.Unlimited ? draft.UnlimitedStates(full, distribution) : draft.EvenStates(full, distribution);
        return edge with { Capacities = capacities, Probabilities = probabilities };
    }

    private static InputException EdgeError(NetworkDraft draft, int edge, string cause) =>
        draft.ErrorAtComponent(edge, $"edge {InputFile.Quote(draft.Edges[edge].Id)}: {cause}");

    private static string Describe(NetworkDraft draft, Edge edge)
    {
        return $"{InputFile.Quote(edge.Id)}, from {Label(edge.From)} to {Label(edge.To)}";

        string Label(string node) => InputFile.Quote(draft.Places.Find(place => place.Node == node)?.Label ?? node);
    }
}
