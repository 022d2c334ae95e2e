using System.Numerics;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;
using Flowrel.Numerics;

namespace Flowrel.Methods.Pruning;

/// <summary>The tables of one pass of the pruned sweep, as it goes from one layer to the next on all threads.</summary>
/// <remarks>
/// A layer is divided into partitions by the tables' hashes. Threads first expand blocks of tables into batches, and then each merges
/// the batches into one partition of the next layer, in the order of the blocks. Neither the blocks nor the partitions depend on the
/// threads, so every sum is made in the same order on any number of them.
/// </remarks>
internal sealed class SparseLayers : IDisposable
{
    /// <summary>A block has about so many words of tables, counted once for each state, so that its batch fits the cache.</summary>
    private const int WordsPerBlock = 16_384;

    /// <summary>Each thread expands up to so many blocks before they are merged. With fewer, threads would wait more.</summary>
    private const int BlocksPerThread = 32;

    /// <summary>The batches that wait to be merged may take about this part of the memory, at so many bytes each.</summary>
    private const int BatchMemoryDivisor = 8, BytesPerBatch = 4 * WordsPerBlock * sizeof(ulong);

    /// <summary>A partition is made for every so many blocks, up to a limit at which a batch still has several tables for each.</summary>
    private const int BlocksPerPartition = 2, MaxPartitionBits = 6;

    /// <summary>What a step, a table, a successor and an entry count for in <see cref="WorkSteps"/>.</summary>
    private const double StepsPerStep = 200, StepsPerTable = 6, StepsPerSuccessor = 4, StepsPerEntry = 1;

    private readonly CutTails tails;
    private readonly MemoryBudget memory;
    private readonly CancellationToken cancellation;
    private readonly WorkerThreads threads;
    private readonly TableExpander?[] expanders;
    private readonly SuccessorBatch[] batches;
    private readonly int maxSides = 1;
    private readonly bool forShortfall;
    private List<SparseTableSet> current = [], next = [];
    private CompensatedSum fails, works, doubt, shortfall, shortfallDoubt;

    public SparseLayers(CutTails tails, bool forShortfall, MemoryBudget memory, PieceContext context)
    {
        this.tails = tails;
        this.forShortfall = forShortfall;
        this.memory = memory;
        cancellation = context.Cancellation;
        threads = new WorkerThreads(context.Threads);
        expanders = new TableExpander?[context.Threads];
        long affordable = (memory.Limit - memory.Used) / BatchMemoryDivisor / BytesPerBatch;
        batches = Arrays.Create((int)Math.Clamp(affordable, 1, BlocksPerThread * context.Threads), _ => new SuccessorBatch(memory));
        foreach (SideLayer layer in tails.Layers)
            maxSides = Math.Max(maxSides, layer.Count);
    }

    /// <summary>The tables in the current layer.</summary>
    public int Count => FirstTables[^1];

    /// <summary>For each partition of the current layer, the number of tables before it. One more entry has the number of all.</summary>
    public int[] FirstTables { get; private set; } = [0];

    /// <summary>The current layer has two to this power of partitions.</summary>
    public int PartitionBits { get; private set; }

    public long TotalTables { get; private set; }

    public double WorkSteps { get; private set; }

    /// <summary>The mass that has been seen to fail.</summary>
    public double Fails => fails.Value;

    /// <summary>The mass whose tables have no entry left.</summary>
    public double Works => works.Value;

    /// <summary>The sum of mass times risk over the entries that have been forgotten.</summary>
    public double Doubt => doubt.Value;

    /// <summary>The mean shortfall that has been seen, in the problem's units.</summary>
    public double Shortfall => shortfall.Value;

    /// <summary>The most that the forgotten entries can add to it.</summary>
    public double ShortfallDoubt => shortfallDoubt.Value;

    /// <summary>Makes the layer before the first step.</summary>
    public void Start()
    {
        BeginLayer(partitionBits: 0);
        ExpanderOf(thread: 0).Start(tails, batches[0]);
        batches[0].Sort(PartitionBits);
        MergeBatches(count: 1, successors: null);
        EndLayer();
    }

    /// <summary>Takes the current layer through a step, unless the work of the pass goes over a limit.</summary>
    /// <returns>Whether it finished the step.</returns>
    public bool Advance(PrunedStep step, double maxSteps)
    {
        List<Block> blocks = Blocks(step.Cut.Link.Capacities.Length);
        BeginLayer(Math.Min(MaxPartitionBits, BitOperations.Log2((uint)(blocks.Count / BlocksPerPartition))));
        WorkSteps += StepsPerStep + (StepsPerTable * Count);
        for (int first = 0; first < blocks.Count && WorkSteps <= maxSteps; first += batches.Length)
        {
            int count = Math.Min(batches.Length, blocks.Count - first);
            threads.ForEach(count, (i, thread) => Expand(step, blocks[first + i], batches[i], thread));
            MergeBatches(count, step.Recorded?.Successors);
        }
        EndLayer();
        return WorkSteps <= maxSteps;
    }

    public void Dispose()
    {
        threads.Dispose();
        foreach (IDisposable? part in (IDisposable?[])[.. expanders, .. batches, .. current, .. next])
            part?.Dispose();
    }

    private TableExpander ExpanderOf(int thread) =>
        expanders[thread] ??= TableExpander.For(tails.Problem.Demand, maxSides, forShortfall, memory);

    private List<Block> Blocks(int states)
    {
        List<Block> blocks = [];
        for (int partition = 0; partition + 1 < FirstTables.Length; partition++)
        {
            SparseTableSet tables = current[partition];
            long parts = Math.Min(tables.Count, 1 + ((long)tables.Words * states / WordsPerBlock));
            for (long part = 0; part < parts; part++)
                blocks.Add(new Block(partition, (int)(tables.Count * part / parts), (int)(tables.Count * (part + 1) / parts)));
        }
        return blocks;
    }

    private void BeginLayer(int partitionBits)
    {
        PartitionBits = partitionBits;
        while (next.Count < 1 << partitionBits)
            next.Add(new SparseTableSet(memory));
        next.ForEach(tables => tables.Clear());
    }

    private void Expand(PrunedStep step, Block block, SuccessorBatch batch, int thread)
    {
        cancellation.ThrowIfCancellationRequested();
        batch.Clear();
        int firstNode = Diagram.ConstantNodes + FirstTables[block.Partition];
        if (step.Cut.IsDecision)
            ExpanderOf(thread).Decide(step, current[block.Partition], block.First, block.End, firstNode, batch);
        else
            ExpanderOf(thread).Expand(step, current[block.Partition], block.First, block.End, firstNode, batch);
        batch.Sort(PartitionBits);
    }

    private void MergeBatches(int count, int[]? successors)
    {
        threads.ForEach(1 << PartitionBits, (partition, _) =>
        {
            int incoming = 0;
            for (int i = 0; i < count; i++)
                incoming += batches[i].Keys(partition).Length;
            next[partition].Expect(incoming);
            for (int i = 0; i < count; i++)
                next[partition].Merge(batches[i], partition, PartitionBits, successors);
        });
        for (int i = 0; i < count; i++)
        {
            fails.Add(batches[i].Fails.Value);
            works.Add(batches[i].Works.Value);
            doubt.Add(batches[i].Doubt.Value);
            shortfall.Add(batches[i].Shortfall.Value);
            shortfallDoubt.Add(batches[i].ShortfallDoubt.Value);
            WorkSteps += (StepsPerSuccessor * batches[i].Count) + (StepsPerEntry * batches[i].Entries);
        }
    }

    private void EndLayer()
    {
        (current, next) = (next, current);
        FirstTables = new int[(1 << PartitionBits) + 1];
        for (int partition = 0; partition + 1 < FirstTables.Length; partition++)
            FirstTables[partition + 1] = checked(FirstTables[partition] + current[partition].Count);
        TotalTables += Count;
    }

    /// <summary>A range of the tables of one partition.</summary>
    private sealed record Block(int Partition, int First, int End);
}
