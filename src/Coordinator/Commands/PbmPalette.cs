using Akka.Actor;
using Akka.Configuration;
using Petabridge.Cmd;
using Petabridge.Cmd.Cluster;
using Petabridge.Cmd.Cluster.Sharding;
using Petabridge.Cmd.Host;

namespace Flowrel.Coordinator;

/// <summary>Offers the <see cref="CommandTable"/> to pbm. It is compiled only with <c>-p:WithPbm=true</c>.</summary>
internal sealed class PbmPalette : CommandPaletteHandler
{
    /// <summary>pbm has no authentication, and would otherwise listen on every interface.</summary>
    /// <remarks>The actor system must start with this: added later, it would lose to the package's defaults.</remarks>
    public static readonly Config Configuration = ConfigurationFactory.ParseString("""
        petabridge.cmd {
          host = "127.0.0.1"
          port = 9110
        }
        """);

    private PbmPalette(CommandPalette palette, CommandTable table)
        : base(palette) => HandlerProps = Props.Create(() => new Connection(palette, table));

    public override Props HandlerProps { get; }

    public static void Serve(ActorSystem system, CommandTable table)
    {
        PetabridgeCmd host = PetabridgeCmd.Get(system);
        host.RegisterCommandPalette(ClusterCommands.Instance);
        host.RegisterCommandPalette(ClusterShardingCommands.Instance);
        host.RegisterCommandPalette(new PbmPalette(new CommandPalette("job", CommandTable.Commands.Select(Define).ToArray()), table));
        host.Start();
    }

    private static CommandDefinition Define(TextCommand command)
    {
        var definition = new CommandDefinitionBuilder().WithName(command.Name).WithDescription(command.Description);
        foreach ((string name, string description, bool required, _) in command.Arguments)
        {
            definition = definition.WithArgument(
                argument => argument.WithName(name).WithDescription(description).WithSwitch($"--{name}").IsMandatory(required));
        }
        return definition.Build();
    }

    /// <summary>One client's commands. Its watches end when it disconnects.</summary>
    private sealed class Connection : CommandHandlerActor
    {
        private readonly CancellationTokenSource disconnected = new();

        public Connection(CommandPalette palette, CommandTable table)
            : base(palette)
        {
            foreach (string name in CommandTable.Commands.Select(command => command.Name))
            {
                Process(name, command =>
                {
                    var arguments = command.Arguments.Select(pair => KeyValuePair.Create(pair.Item1, pair.Item2)).ToList();
                    IActorRef client = Sender;
                    IActorRef self = Self;
                    // Reading and checking a network takes time, which the actor must not spend.
                    _ = Task.Run(() => Relay(table.Run(name, arguments, disconnected.Token), client, self));
                });
            }
        }

        protected override void PostStop()
        {
            disconnected.Cancel();
            base.PostStop();
        }

        private static async Task Relay(IAsyncEnumerable<TextReply> replies, IActorRef client, IActorRef self)
        {
            await foreach (TextReply reply in replies)
            {
                if (reply.IsError)
                    client.Tell(new ErroredCommandResponse(reply.Text), self);
                else
                    client.Tell(new CommandResponse(reply.Text, reply.Final), self);
            }
        }
    }
}
